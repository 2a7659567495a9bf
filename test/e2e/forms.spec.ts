import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Delete,
  Get,
  Param,
  Patch,
  Post,
  Put,
  Query,
  SerializeOptions,
  StandardSchemaSerializerInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import { PartialType } from '@nestjs/swagger';
import { Exclude, Type } from 'class-transformer';
import {
  ArrayMaxSize,
  IsBoolean,
  IsDate,
  IsEmail,
  IsEnum,
  IsIn,
  IsInt,
  IsOptional,
  IsPositive,
  IsString,
  Matches,
  Max,
  MaxLength,
  Min,
  ValidateNested,
} from 'class-validator';
import { Ketting } from 'ketting';
import {
  afford,
  collectionJson,
  CollectionModel,
  EntityModel,
  halForms,
  Link,
  linkTo,
  methodOn,
  Pageable,
  PageParam,
} from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { FORMS } from '../support/forms.js';
import { serve } from '../support/serve.js';

enum Size {
  S = 's',
  M = 'm',
}
enum Level {
  Low,
  High,
}
class Address {
  @IsString() city!: string;
  @IsOptional() @ValidateNested() @Type(() => Address) forward?: Address;
}
class Named {
  @MaxLength(50) name!: string;
}
class Shirt extends Named {
  @IsEnum(Size) size!: Size;
  @IsOptional() @IsEnum(Level) level?: Level;
  @IsInt() @Min(1) @Max(9) count: number = 1;
  @IsOptional() @IsPositive() @IsInt() age?: number;
  @Matches(/^[A-Z]+$/) code!: string;
  @IsOptional() @Matches(/\d/) pin?: string;
  @IsOptional() @Matches(/^a$/i) loose?: string;
  @IsEmail() email!: string;
  @IsOptional() @IsIn(['a', 'b'], { each: true }) @ArrayMaxSize(2) tags?: string[];
  @IsOptional() @IsBoolean() gift?: boolean;
  @IsOptional() @IsDate() due?: Date;
  @ValidateNested() @Type(() => Address) address!: Address | null;
}
class ShirtChanges extends PartialType(Shirt) {}
class Login {
  @IsString() name!: string;
  @IsString() password!: string;
}
class Unlock {
  @IsString() name!: string;
  @IsString() token!: string;
}
const schema = z.object({
  name: z.string().min(2).max(50),
  size: z.enum(['s', 'm']).default('m'),
  count: z.int().gt(0).optional(),
  email: z.email(),
  due: z.coerce.date(),
  tags: z.array(z.union([z.literal('a'), z.literal('b')])).min(1),
  address: z.object({ city: z.string().regex(/^\w+$/) }).nullable(),
});

@Controller('shirts')
class Shirts {
  @Get() search(@Query('q') _q: string, @PageParam({ sortable: ['name'] }) _page: Pageable) {}
  @Put(':id') update(@Param('id') _id: number, @Body() _shirt: Shirt) {}
  @Patch(':id') change(@Param('id') _id: number, @Body() _changes: ShirtChanges) {}
  @Delete(':id') remove(@Param('id') _id: number, @Query('force') _force?: boolean) {}
  @Post() create(@Body({ schema }) _shirt: unknown) {}
  @Post('unlock') unlock(@Body() _unlock: Unlock) {}
  @Post('login') login(@Body() _login: Login) {}
}

const shirts = methodOn(Shirts);
const offering = (...affordances: any[]) =>
  EntityModel.of(
    {},
    affordances.reduce((link, each) => link.andAffordance(each), Link.of('/')),
  );

describe.each(ADAPTERS)('HAL-FORMS on %s', (adapter) => {
  const start = (handler: () => unknown, options = {}) =>
    serve(
      adapter,
      handler,
      { mediaTypes: [halForms(), collectionJson()], ...options },
      { controllers: [Shirts] },
    );
  const template = async (make: () => any, options = {}): Promise<any> =>
    Object.values((await (await start(() => offering(make()), options)).json('/', FORMS))._templates)[0];
  const byName = ({ properties }: any) =>
    Object.fromEntries(properties.map(({ name, ...rest }: any) => [name, rest]));

  it('names templates after their handlers, on embedded items too, and never in plain HAL', async () => {
    const { json, get } = await start(() =>
      CollectionModel.of([
        offering(
          afford(shirts.update(1)),
          afford(shirts.remove(1)),
          afford(shirts.remove(1)),
          afford(shirts.remove(2)),
        ),
      ]),
    );
    const { _templates } = (await json('/', FORMS))._embedded.items[0];
    expect(Object.keys(_templates)).toEqual(['update', 'remove', 'remove2']);
    expect(_templates.remove).toEqual({
      method: 'DELETE',
      contentType: 'application/json',
      target: '/shirts/1',
      properties: [],
    });
    expect((await get('/')).text).not.toContain('_templates');
    expect(() => afford(shirts.remove())).toThrow('"id" has no value');
  });

  it('prefers HAL for a model with no affordance', async () => {
    const { get } = await start(() => offering());
    expect((await get('/', { accept: `${FORMS.accept}, application/hal+json;q=0.9` })).type).toBe(
      'application/hal+json',
    );
    expect((await get('/', FORMS)).type).toBe(FORMS.accept);
  });

  it("reads class-validator's rules", async () => {
    const form = await template(() => afford(shirts.update(1)));
    expect(form.properties[0].name).toBe('name');
    expect(byName(form)).toEqual({
      name: { type: 'text', required: true, maxLength: 50 },
      size: { type: 'text', required: true, options: { inline: ['s', 'm'], maxItems: 1 } },
      level: { type: 'number', options: { inline: [0, 1], maxItems: 1 } },
      count: { type: 'number', min: 1, max: 9, step: 1, value: '1' },
      age: { type: 'number', min: 1, step: 1 },
      code: { type: 'text', required: true, regex: '^[A-Z]+$' },
      pin: { type: 'text', regex: '.*(?:\\d).*' },
      loose: { type: 'text' },
      email: { type: 'email', required: true },
      tags: { type: 'text', multi: true, options: { inline: ['a', 'b'], maxItems: 2 } },
      gift: { type: 'checkbox' },
      due: { type: 'datetime-local' },
      'address.city': { type: 'text' },
    });
  });

  it('reads mapped types', async () => {
    const fields = byName(await template(() => afford(shirts.change(1))));
    expect([fields.name, fields.count.value, fields['address.city']]).toEqual([
      { type: 'text', maxLength: 50 },
      undefined,
      { type: 'text' },
    ]);
  });

  it('reads a Standard Schema', async () => {
    expect(byName(await template(() => afford(shirts.create())))).toEqual({
      name: { type: 'text', required: true, minLength: 2, maxLength: 50 },
      size: { type: 'text', options: { inline: ['s', 'm'], maxItems: 1, selectedValues: ['m'] } },
      count: { type: 'number', min: 1, step: 1 },
      email: { type: 'email', required: true },
      due: { type: 'datetime-local', required: true },
      tags: { type: 'text', required: true, multi: true, options: { inline: ['a', 'b'], minItems: 1 } },
      'address.city': { type: 'text', required: true, regex: '^\\w+$' },
    });
  });

  it('reads the query of a GET', async () => {
    const form = await template(() => afford(shirts.search('a b')));
    expect([form.method, form.target, Object.keys(byName(form)), byName(form).q.value]).toEqual([
      'GET',
      '/shirts',
      ['q', 'page', 'size', 'sort'],
      'a b',
    ]);
  });

  it('takes values, options, prompts and titles', async () => {
    const values = {
      name: 'N',
      other: 'x',
      count: 0,
      size: 's',
      gift: false,
      due: new Date(0),
      address: { city: 'C' },
    };
    const options = () => ({ size: ['s'], code: linkTo(shirts.search()).withRel('codes') });
    const messages = {
      en: {
        '_templates.edit.title': 'Edit',
        'name._prompt': 'Any',
        'Shirt.name._prompt': 'Name',
        'address.city._placeholder': 'Town',
      },
    };
    const form = await template(
      () => afford(shirts.update(1), { name: 'edit', values, options: options() }),
      { messages },
    );
    expect(form.title).toBe('Edit');
    expect(byName(form)).toMatchObject({
      name: { value: 'N', prompt: 'Name' },
      count: { value: '0' },
      due: { value: '1970-01-01T00:00:00.000Z' },
      size: { options: { inline: ['s'], selectedValues: ['s'] } },
      code: { options: { link: { href: '/shirts{?q,page,size,sort*}', templated: true }, maxItems: 1 } },
      'address.city': { value: 'C', placeholder: 'Town' },
    });
    expect([byName(form).other, byName(form).gift]).toEqual([undefined, { type: 'checkbox' }]);
  });

  it('never prefills a field that the serializer excludes', async () => {
    class User {
      name = 'N';
      @Exclude() token = 'secret';
    }
    const form = (content: object, values: object) =>
      EntityModel.of(content, Link.of('/').andAffordance(afford(shirts.unlock(), { values })));
    const row = { name: 'N', token: 'secret' };
    @Controller()
    class Users {
      @Get('class') @UseInterceptors(ClassSerializerInterceptor) byClass() {
        return form({}, new User());
      }
      @Get('spread') @UseInterceptors(ClassSerializerInterceptor) spread() {
        return CollectionModel.of([form(new User(), row)]);
      }
      @Get('type') @UseInterceptors(ClassSerializerInterceptor) @SerializeOptions({ type: User }) type() {
        return form(row, row);
      }
      @Get('schema')
      @UseInterceptors(StandardSchemaSerializerInterceptor)
      @SerializeOptions({ schema: z.object({ name: z.string() }) })
      schema() {
        return form(row, row);
      }
      @Get('json') json() {
        return form({ ...row, toJSON: () => ({ name: 'N' }) }, row);
      }
    }
    const { get } = await startApp(adapter, {
      controllers: [Users, Shirts],
      options: { mediaTypes: [halForms()] },
    });
    for (const path of ['/class', '/spread', '/type', '/schema', '/json']) {
      const { text } = await get(path, FORMS);
      expect([path, text.includes('"value":"N"'), text.includes('secret')]).toEqual([path, true, false]);
    }
  });

  it('writes Collection+JSON that ketting reads, with queries and the template', async () => {
    const self = () =>
      Link.of('/')
        .andAffordance(afford(shirts.login()))
        .andAffordance(afford(shirts.search(), { title: 'Find' }));
    const { json, url } = await start(() =>
      CollectionModel.of(
        [EntityModel.of({ a: 1, b: { c: 2 } }, Link.of('/shirts/1'))],
        self(),
        Link.of('/2', 'next'),
      ),
    );
    const accept = 'application/vnd.collection+json';
    const { collection } = await json('/', { accept });
    expect(collection.items).toEqual([
      {
        href: '/shirts/1',
        data: [
          { name: 'a', value: 1 },
          { name: 'b.c', value: 2 },
        ],
      },
    ]);
    expect(collection.template.data).toEqual([
      { name: 'name', value: '' },
      { name: 'password', value: '' },
    ]);
    expect(collection.queries).toMatchObject([{ rel: 'search', href: '/shirts', prompt: 'Find' }]);

    const { links, headers } = await new Ketting(url).go().get({ headers: { accept } });
    expect(headers.get('content-type')).toContain(accept);
    expect(['item', 'next', 'search'].map((rel) => links.get(rel)?.href)).toEqual([
      '/shirts/1',
      '/2',
      expect.stringContaining('/shirts{?q'),
    ]);
  });
});
