import { randomUUID } from 'node:crypto';
import { Body, Controller, Delete, Patch, Post, Put } from '@nestjs/common';
import { PartialType } from '@nestjs/swagger';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import {
  IsArray,
  IsBoolean,
  IsDate,
  IsDivisibleBy,
  IsIn,
  IsInt,
  IsNumber,
  IsObject,
  IsOptional,
  IsString,
  IsUrl,
  Length,
  Matches,
  Max,
  Min,
  MinLength,
  ValidateIf,
  ValidateNested,
} from 'class-validator';
import { Ketting } from 'ketting';
import {
  afford,
  collectionJson,
  CollectionModel,
  EntityModel,
  FormField,
  halForms,
  Link,
  linkTo,
  methodOn,
} from 'nestjs-hateoas';
import { parseHal, Traverson } from 'nestjs-hateoas/client';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { ADAPTERS } from '../support/app.js';
import { echoController, FORMS, propertiesOf, startEchoes } from '../support/forms.js';
import { render, serve } from '../support/serve.js';

class Place {
  @IsString() city!: string;
  @IsOptional() @Expose({ name: 'post_code' }) @IsString() postCode?: string;
}
class Person {
  @Expose({ name: 'given_name' }) @IsString() givenName!: string;
  @IsOptional() @IsArray() @IsString({ each: true }) tags?: string[];
  @IsOptional() @ValidateNested() @Type(() => Place) home?: Place;
  @IsOptional() @ValidateNested({ each: true }) @Type(() => Place) past?: Place[];
  @IsOptional() @IsIn(['card', 'cash']) pay?: string = 'card';
  @IsOptional() @IsDate() @Type(() => Date) due?: Date;
  @IsOptional() @Exclude() @IsString() role?: string;
}
const ada = () => ({
  givenName: 'Ada',
  tags: ['a'],
  home: { city: 'C', postCode: '1' },
  past: [{ city: 'P' }],
  due: new Date(0),
});
const ADA = { ...ada(), pay: 'card', due: '1970-01-01T00:00:00.000Z' };

describe.each(ADAPTERS)('links and forms as offered, on %s', (adapter) => {
  const start = async (input: unknown, values?: () => object) => {
    const Echo = echoController('', input, values);
    const app = await startEchoes(adapter, [Echo]);
    const fields = async () => propertiesOf((await app.json('/', FORMS))._templates.post);
    return { ...app, fields, routes: methodOn(Echo) };
  };

  it('gives a prefilled form back unchanged, through ketting and our client', async () => {
    const { url, fields } = await start(Person, ada);
    expect(Object.keys(await fields())).toEqual([
      'given_name',
      'tags',
      'home.city',
      'home.post_code',
      'past',
      'pay',
      'due',
    ]);
    expect((await fields()).due).toEqual({ type: 'text', value: ADA.due });
    expect((await (await new Ketting(url).go().get()).action('post').submit({})).data.got).toEqual(ADA);
    expect((await new Traverson(url).submit('post'))!.content.got).toEqual(ADA);
  });

  it('follows a link with renamed, nested and list arguments, and offers a variable a leaf', async () => {
    const { url, json, routes } = await start(Person);
    expect((await json(linkTo(routes.find(ada())).toUri())).got).toEqual(ADA);
    expect(linkTo(routes.find({ home: { city: 'C' } })).withRel('x').variables).toEqual([
      'given_name',
      'tags',
      'home[post_code]',
      'pay',
      'due',
    ]);
    const variables = { given_name: 'A', tags: ['a'], 'home%5Bcity%5D': 'C' };
    const expected = { givenName: 'A', tags: ['a'], home: { city: 'C' }, pay: 'card' };
    expect((await (await new Ketting(url).follow('find', variables)).get()).data.got).toEqual(expected);
    expect(
      (await new Traverson(url).submit('remove', { given_name: 'A', tags: ['a'], home: { city: 'C' } }))!
        .content.got,
    ).toEqual(expected);
  });

  it('normalizes only what is declared', async () => {
    const { send } = await start(
      z.looseObject({
        a: z.object({ b: z.string() }).nullable(),
        list: z.array(z.string()).optional(),
        one: z.any(),
        map: z.record(z.string(), z.int()).optional(),
      }),
    );
    const got = async (body: object | string) => (await send('POST', '/', body)).body.got;
    expect(
      await got({ 'a.b': ['x'], 'a.c': 1, list: 'l', one: [1], 'x.y': 2, 'map[k]': 3, _links: {} }),
    ).toEqual({ a: { b: 'x' }, 'a.c': 1, list: ['l'], one: [1], 'x.y': 2, map: { k: 3 } });
    expect(await got({ a: { b: 'own' }, 'a.b': 'prefilled', one: 0 })).toEqual({ a: { b: 'own' }, one: 0 });
    expect(await got({ a: null, 'a.b': 'prefilled', one: 0, 'list[1]': 'b', 'list[0]': 'a' })).toEqual({
      a: null,
      one: 0,
      list: ['a', 'b'],
    });
    expect((await send('POST', '/', { a: { b: ['x', 'y'] }, one: 0 })).status).toBe(400);
  });

  it('gathers thousands of fields into the rows of a list', async () => {
    const { send } = await start(z.object({ items: z.array(z.record(z.string(), z.int())) }));
    const fields = Array.from({ length: 4000 }, (_, at) => [`k${at}`, at] as const);
    const body = Object.fromEntries([
      ['items.1.last', 1],
      ...fields.map(([name, at]) => [`items.0.${name}`, at]),
    ]);
    expect((await send('POST', '/', body)).body.got).toEqual({
      items: [Object.fromEntries(fields), { last: 1 }],
    });
  });

  it('states a rule only where it always holds', async () => {
    class Ref {
      id = '';
    }
    class Rules {
      @IsNumber() @Min(0) price!: number;
      @IsBoolean() gift!: boolean;
      @Min(1) @Min(4) @IsDivisibleBy(3) @Max(10) count!: number;
      @Length(2, 3, { validateIf: () => false }) maybe!: string;
      @ValidateIf((all) => all.gift) @MinLength(5) card!: string;
      @Transform(({ value }) => value.trim()) @Matches(/^a$/) trimmed!: string;
      @IsUrl() site!: string;
      @IsObject() extra!: object;
      @IsOptional() @Type(() => Ref) ref?: Ref;
      @IsString() key = randomUUID();
    }
    const { fields } = await start(Rules);
    const { key, ...others } = await fields();
    expect(others).toEqual({
      price: { type: 'number', required: true, min: 0, step: 'any' },
      gift: { type: 'checkbox', value: 'false' },
      count: { type: 'number', required: true, min: 6, max: 9, step: 3 },
      maybe: { type: 'text' },
      card: { type: 'text' },
      trimmed: { type: 'text', required: true },
      site: { type: 'text', required: true },
      extra: { required: true, options: { inline: [], maxItems: 1, open: true } },
      'ref.id': { type: 'text', value: '' },
    });
    expect((await fields()).key.value).not.toBe(key.value);
  });

  it('reads what Zod means', async () => {
    const { fields } = await start(
      z.object({
        list: z.array(z.string()).readonly().optional(),
        inner: z
          .object({ a: z.string().regex(/^a$/i).trim().max(1), b: z.string().regex(/^b$/i) })
          .meta({ id: `shop/${adapter}` }),
        key: z.string().default(() => randomUUID()),
      }),
    );
    const { key, ...others } = await fields();
    expect(others).toEqual({
      list: { type: 'text', multi: true },
      'inner.a': { type: 'text', required: true },
      'inner.b': { type: 'text', required: true },
    });
    expect((await fields()).key.value).not.toBe(key.value);
  });

  class Account {
    @FormField({ type: 'password' }) @IsString() pin!: string;
    @IsString() newPassword!: string;
    @FormField({ type: 'textarea', readOnly: true }) @IsString() terms!: string;
    @FormField({ options: () => [{ id: 1, label: 'One' }], valueField: 'id', promptField: 'label' })
    @IsInt()
    plan!: number;
  }
  class AccountChanges extends PartialType(Account) {}
  @Controller('targets')
  class Targets {
    @Patch() change(@Body() _changes: AccountChanges) {}
    @Post() wrapped(@Body('person') _person: Person) {}
    @Put() lost(@Body() _body: Function) {}
    @Delete() remove(@Body() body: Place) {
      return body;
    }
  }
  const targets = methodOn(Targets);
  const offer = async (make: () => any) => {
    const app = await serve(
      adapter,
      () => EntityModel.of({}, Link.of('/').andAffordance(make())),
      { mediaTypes: [halForms()] },
      { controllers: [Targets] },
    );
    return { ...app, form: Object.values<any>((await app.json('/', FORMS))._templates ?? {})[0] };
  };

  it('takes @FormField through a mapped type, lets fields override it, and prefills no password', async () => {
    const values = { pin: '1', newPassword: '2', terms: 'T', plan: 1 };
    const { form } = await offer(() =>
      afford(targets.change(), { values, fields: { terms: { type: 'hidden' }, photo: { type: 'file' } } }),
    );
    expect(form.contentType).toBe('multipart/form-data');
    expect(propertiesOf(form)).toEqual({
      pin: { type: 'password' },
      newPassword: { type: 'text' },
      terms: { type: 'hidden', readOnly: true, value: 'T' },
      plan: {
        type: 'number',
        step: 1,
        options: {
          inline: [{ id: 1, label: 'One' }],
          valueField: 'id',
          promptField: 'label',
          maxItems: 1,
          selectedValues: [1],
        },
      },
      photo: { type: 'file' },
    });
    expect(
      (await offer(() => afford(targets.change(), { fields: { trems: { type: 'hidden' } } }))).logs.join(),
    ).toContain('no field "trems"');
  });

  it('offers a form for a URI', async () => {
    const { form } = await offer(() =>
      afford({
        href: 'https://pay.example/charges',
        method: 'post',
        input: z.object({ sum: z.int() }),
        contentType: 'application/x-www-form-urlencoded',
      }),
    );
    expect(form).toEqual({
      method: 'POST',
      target: 'https://pay.example/charges',
      contentType: 'application/x-www-form-urlencoded',
      properties: [{ name: 'sum', type: 'number', required: true, step: 1 }],
    });
    expect(() => afford({ href: '/a/{id}', method: 'POST' })).toThrow('no variables');
  });

  it('gives the client a step that is a number or none', async () => {
    const input = z.object({ price: z.number(), count: z.int() });
    const { form } = await offer(() => afford({ href: '/a', method: 'POST', input }));
    expect(form.properties[0]).toEqual({ name: 'price', type: 'number', required: true, step: 'any' });
    const { properties } = parseHal({ _templates: { default: form } }).forms[0]!;
    expect(properties.map(({ step, takesFractions }) => [step, takesFractions])).toEqual([
      [undefined, true],
      [1, undefined],
    ]);
  });

  it("keeps required under a named body, and a DELETE's body", async () => {
    expect((await offer(() => afford(targets.wrapped()))).form.properties[0]).toMatchObject({
      name: 'person.given_name',
      required: true,
    });
    const { url } = await offer(() => afford(targets.remove()));
    expect((await new Traverson(url).submit('remove', { city: 'C' }))!.content).toEqual({ city: 'C' });
  });

  it('warns once of a DTO that is gone at run time', async () => {
    const { get, logs } = await offer(() => afford(targets.lost()));
    await get('/', FORMS);
    expect(logs).toEqual([expect.stringMatching(/Targets\.lost.*import type/)]);
  });

  it('renders a Map, an anonymous subclass, primitive items and the other name of HAL', async () => {
    class Book {}
    const anonymous = (() => class extends Book {})();
    expect(await render(adapter, () => EntityModel.of(new Map([['a', 1]])))).toEqual({ a: 1 });
    expect(await render(adapter, () => CollectionModel.of([new anonymous()]))).toEqual({
      _embedded: { books: [{}] },
    });
    const { get, json } = await serve(adapter, () => CollectionModel.of(['a']), {
      mediaTypes: [collectionJson()],
    });
    expect((await json('/', { accept: 'application/vnd.collection+json' })).collection.items).toEqual([
      { data: [{ name: 'value', value: 'a' }] },
    ]);
    expect(await get('/', { accept: 'application/vnd.hal+json' })).toMatchObject({
      type: 'application/vnd.hal+json',
      body: { _embedded: { items: ['a'] } },
    });
    const { send } = await start(Place);
    expect(
      (await send('POST', '/', { city: 'C' }, { 'content-type': 'application/vnd.hal+json' })).body.got,
    ).toEqual({ city: 'C' });
  });
});

it('gives each item of a list its own form, where they differ in more than their values', async () => {
  const details = [
    { values: { a: 'say "one"' } },
    { fields: { a: { type: 'hidden' } } },
    { title: 'Third', options: { a: ['x'] }, values: { a: 'x' } },
    { values: { a: '' } },
  ];
  const modelOf = (each: object, id: number) =>
    EntityModel.of(
      { id },
      Link.of(`/${id}`).andAffordance(
        afford({ href: `/${id}`, method: 'PUT', input: z.object({ a: z.string() }) }, each),
      ),
    );
  const formsOf = async (model: unknown) =>
    (await serve('express', () => model, { mediaTypes: [halForms()] })).json('/', {
      accept: halForms().mediaType,
    });
  const alone = await Promise.all(details.map((each, id) => formsOf(modelOf(each, id))));
  expect((await formsOf(CollectionModel.of(details.map(modelOf))))._embedded.items).toEqual(alone);
  expect(alone.map(({ _templates }) => _templates.put.properties[0].value)).toEqual([
    'say "one"',
    undefined,
    undefined,
    '',
  ]);
});
