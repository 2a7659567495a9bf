import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Post,
  Query,
  ValidationPipe,
} from '@nestjs/common';
import { Transform } from 'class-transformer';
import {
  IsBoolean,
  IsBooleanString,
  IsDecimal,
  IsIn,
  IsNumber,
  IsObject,
  IsOptional,
  IsString,
} from 'class-validator';
import { afford, collectionJson, EntityModel, halForms, Link, uber } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { serve } from '../support/serve.js';

class Values {
  @IsOptional() @IsNumber() amount?: number;
  @IsOptional() @IsBoolean() isOn?: boolean;
  @IsOptional() @IsString() code?: string;
  @IsOptional() @IsDecimal() price?: number;
  @IsOptional() @IsBooleanString() flag?: boolean;
  @IsOptional() @IsIn(['true', 'false']) choice?: boolean;
}

@Controller()
class Echo {
  @Post() body(@Body(ValidationPipe) values: Values) {
    return values;
  }
  @Get() query(@Query(ValidationPipe) values: Values) {
    return values;
  }
}

class Search {
  @IsString() q!: string;
}

describe.each(ADAPTERS)('clients of forms on %s', (adapter) => {
  it('may send a number or a boolean as text, where it converts exactly', async () => {
    const { send, json } = await startApp(adapter, {
      controllers: [Echo],
      options: { normalizeInput: true },
    });
    const sent = { amount: '-2.50', isOn: 'false', code: '12', price: '9.99', flag: 'true', choice: 'true' };
    const expected = { ...sent, amount: -2.5, isOn: false };
    expect((await send('POST', '/', sent)).body).toEqual(expected);
    expect(await json(`/?${new URLSearchParams(sent).toString()}`)).toEqual(expected);
    for (const amount of ['', ' ', '007', '0x10', '1,5', '9007199254740993', '0.12345678901234567891', 'NaN'])
      expect([amount, (await send('POST', '/', { amount })).status]).toEqual([amount, 400]);
    for (const isOn of ['', '0', 'no']) expect((await send('POST', '/', { isOn })).status).toBe(400);
  });

  it('get back all that a list of open objects holds', async () => {
    class Page {
      @IsObject({ each: true }) blocks!: object[];
    }
    const block = { type: 'p', 'a.b': [{ deep: null }] };
    const page = { blocks: [{ ...block, password: 'hidden' }] };
    const loose = z.object({
      blocks: z.array(z.looseObject({ type: z.string() })),
    });
    for (const input of [Page, loose]) {
      const form = afford({ href: '/', method: 'PUT', input }, { name: 'save', values: page });
      const model = EntityModel.of({}, Link.of('/', 'self').andAffordance(form));
      const { json } = await serve(adapter, () => model, { mediaTypes: [halForms()] });
      const [blocks] = (await json('/', { accept: halForms().mediaType }))._templates.save.properties;
      expect(blocks.options.selectedValues).toEqual([block]);
    }
  });

  it('get no mask as a value to send back', async () => {
    class Person {
      @IsString() name = 'Ann';
      @IsString() @Transform(({ value }) => `***${value.slice(-2)}`, { toPlainOnly: true }) phone =
        '555-9857';
    }
    const person = new Person();
    const form = afford({ href: '/', method: 'PATCH', input: Person }, { name: 'save', values: person });
    const providers = [{ provide: 'APP_INTERCEPTOR', useClass: ClassSerializerInterceptor }];
    const model = () => EntityModel.of(person, Link.of('/', 'self').andAffordance(form));
    const { json } = await serve(adapter, model, { mediaTypes: [halForms()] }, { providers });
    const { phone, _templates } = await json('/', { accept: halForms().mediaType });
    expect([phone, ..._templates.save.properties.map(({ value }: any) => value)]).toEqual([
      '***57',
      'Ann',
      undefined,
    ]);
  });

  it("keep the part of a target's query that is no field", async () => {
    const form = afford({ href: '/find?team=a%26b&q=old', method: 'GET', input: Search }, { name: 'find' });
    const mediaTypes = [halForms(), uber(), collectionJson()];
    const model = EntityModel.of({}, Link.of('/', 'self').andAffordance(form));
    const { json } = await serve(adapter, () => model, { mediaTypes });
    const [forms, inUber, collection] = await Promise.all(
      mediaTypes.map(({ mediaType }) => json('/', { accept: mediaType })),
    );
    expect(forms._templates.find.target).toBe('/find?team=a%26b');
    expect(inUber.uber.data.find(({ name }: any) => name === 'find').url).toBe('/find?team=a%26b{&q}');
    expect(collection.collection.queries).toMatchObject([
      { href: '/find', data: [{ name: 'q' }, { name: 'team', value: 'a&b' }] },
    ]);
  });
});
