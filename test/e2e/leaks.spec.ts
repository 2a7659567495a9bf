import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  ConflictException,
  Controller,
  Get,
  Header,
  HttpException,
  InternalServerErrorException,
  Query,
  SerializeOptions,
  ServiceUnavailableException,
  UseGuards,
  UseInterceptors,
  VersioningType,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { RouteSchema } from '@nestjs/platform-fastify';
import { Exclude, Expose } from 'class-transformer';
import {
  afford,
  CollectionModel,
  EntityModel,
  halForms,
  HalLink,
  HalResource,
  Link,
  linkTo,
  methodOn,
  ModelProcessor,
  RepresentationModel,
} from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { STATUS_CODES } from 'node:http';
import { map } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { FORMS } from '../support/forms.js';
import { AdminsOnly } from '../support/guards.js';
import { render, serve } from '../support/serve.js';

const self = Link.of('/s');
const _links = { self: { href: '/s' } };

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('the built explorer reads NODE_ENV when it runs', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    expect(
      (await (await startApp(adapter, { imports: [HalExplorerModule.forRoot()] })).get('/explorer')).status,
    ).toBe(404);
  });

  const failedCall = Object.assign(new Error('secret'), { config: { headers: { authorization: 'secret' } } });
  it.each<[unknown, object]>([
    [new InternalServerErrorException(failedCall), { status: 500 }],
    [new HttpException(failedCall, 502), { status: 502 }],
    [new HttpException({ toJSON: () => ({ code: 1 }), token: 'secret' }, 409), { status: 409, code: 1 }],
    [
      { statusCode: 401, message: 'Log in.', token: 'secret' },
      { status: 401, detail: 'Log in.' },
    ],
    [new HttpException({ type: 42, title: null, detail: {} }, 400), { status: 400 }],
    [new HttpException('No.', 403, { errorCode: 'E7' }), { status: 403, detail: 'No.', errorCode: 'E7' }],
  ])("%#: a problem has Nest's status, and says no more than Nest", async (error, members) => {
    const [nest, problem] = await Promise.all(
      [false, true].map(async (problemDetails) =>
        (await serve(adapter, () => Promise.reject(error), { problemDetails })).get('/'),
      ),
    );
    expect(problem!.status).toBe(nest!.status);
    expect(problem!.body).toEqual({ type: 'about:blank', title: STATUS_CODES[nest!.status!], ...members });
  });

  it('an excluded path keeps the errors of Nest', async () => {
    @Controller()
    class Health {
      @Get(['health', 'probes/live', 'healthy']) check() {
        throw new ServiceUnavailableException({ status: 'error' });
      }
    }
    const { get } = await startApp(adapter, {
      controllers: [Health],
      options: { problemDetails: { exclude: ['health', '/probes/*rest'] } },
      configure: (app) =>
        void app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
    });
    for (const path of ['health?x=1', 'probes/live'])
      expect(await get(`/api/v1/${path}`)).toMatchObject({
        status: 503,
        type: 'application/json',
        text: '{"status":"error"}',
      });
    expect((await get('/api/v1/healthy')).type).toBe('application/problem+json');
  });

  it('toJSON depends on no header', async () => {
    @Controller()
    class Notes {
      @Get() @Header('X-Cache', 'MISS') read() {
        return JSON.parse(
          JSON.stringify(
            EntityModel.of({ a: 1 }).preview(linkTo(methodOn(Notes).audit()).withRel('audit'), {}),
          ),
        );
      }
      @Get('hit') @Header('X-Cache', 'HIT') hit() {
        return { _hateoas: { base: '' } };
      }
      @Get('audit') @UseGuards(AdminsOnly) audit() {}
    }
    const { json } = await startApp(adapter, { controllers: [Notes], options: { linkGuards: [AdminsOnly] } });
    expect([await json('/'), await json('/hit')]).toEqual([{ a: 1 }, { _hateoas: { base: '' } }]);
  });

  it('the search for models runs no getter', async () => {
    let reads = 0;
    const counted = { enumerable: true, get: () => ({ reads: ++reads }) };
    const inherited = Object.create(Object.defineProperty({}, 'inherited', counted));
    const hidden = Object.defineProperty({ toJSON: () => 1 }, 'hidden', counted);
    expect(await render(adapter, () => Object.defineProperty({ inherited, hidden }, 'own', counted))).toEqual(
      {
        inherited: {},
        hidden: 1,
        own: { reads: 1 },
      },
    );
  });

  it('processors and link guards run no getter that a serializer or a schema hides', async () => {
    let reads = 0;
    class Account {
      id = 1;
      @Exclude() declare secret: number;
    }
    const account = () =>
      Object.defineProperty(new Account(), 'secret', { enumerable: true, get: () => ++reads });
    const accounts = () => CollectionModel.of([EntityModel.of(account(), self)]);
    @ModelProcessor(Account)
    class Unchanged {
      process = (model) => model;
    }
    @Controller()
    class Accounts {
      @Get('serializer') @UseInterceptors(ClassSerializerInterceptor) serializer() {
        return accounts();
      }
      @Get('schema')
      @RouteSchema({
        response: { 200: { type: 'array', items: { type: 'object', properties: { id: {} } } } },
      })
      schema() {
        return accounts();
      }
    }
    const { json } = await startApp(adapter, {
      controllers: [Accounts],
      providers: [Unchanged],
      options: { linkGuards: [AdminsOnly] },
    });
    for (const path of adapter === 'fastify' ? ['/serializer', '/schema'] : ['/serializer'])
      expect((await json(path))._embedded.accounts).toEqual([{ id: 1, _links }]);
    expect(reads).toBe(0);
  });

  it('processors and link guards run no getter of a model that is not sent', async () => {
    const unloaded = () =>
      EntityModel.of({
        get rel(): object {
          throw new Error('not loaded');
        },
      });
    @Controller('admin')
    class Admin {
      @Get() @UseGuards(AdminsOnly) find() {}
    }
    @ModelProcessor('others')
    class Unused {
      process = (model) => model;
    }
    const model = () =>
      EntityModel.of({ part: unloaded(), toJSON: () => ({ id: 1 }) }).preview(
        linkTo(methodOn(Admin).find()).withRel('admin'),
        unloaded(),
      );
    const { json } = await serve(
      adapter,
      model,
      { linkGuards: [AdminsOnly] },
      { controllers: [Admin], providers: [Unused] },
    );
    expect(await json('/')).toEqual({ id: 1 });
  });

  const input = z.object({ name: z.string(), number: z.string() });
  const withForm = (card: object, values = card) =>
    EntityModel.of(card, self.andAffordance(afford({ href: '/s', method: 'PUT', input }, { values })));
  const prefilled = ({ _templates }) => _templates.put.properties.map(({ value }) => value);
  const card = { name: 'Ann', number: '4111' };

  it.each([
    ['toJSON masks', { ...card, toJSON: () => ({ name: 'Ann', number: '**11' }) }],
    ['is not enumerable', Object.defineProperty({ name: 'Ann' }, 'number', { value: '4111' })],
    [
      'is a getter of the class',
      Object.assign(
        Object.create({
          get number() {
            return '4111';
          },
        }),
        { name: 'Ann' },
      ),
    ],
  ])('a form does not prefill a field that %s', async (_, payload) => {
    const { json } = await serve(adapter, () => withForm(payload), { mediaTypes: [halForms()] });
    expect(prefilled(await json('/', FORMS))).toEqual(['Ann', undefined]);
  });

  it("a form does not prefill a field that the adapter's own filter drops", async () => {
    const open = { type: 'object', additionalProperties: true };
    const item = { type: 'object', properties: { name: {}, _links: open, _templates: open } };
    const _embedded = { type: 'object', properties: { copy: item } };
    @Controller()
    class Cards {
      @Get()
      @RouteSchema({ response: { 200: { ...item, properties: { ...item.properties, _embedded } } } })
      find() {
        return withForm(card).embed('copy', withForm(card, { ...card }));
      }
    }
    const { json } = await startApp(adapter, {
      controllers: [Cards],
      options: { mediaTypes: [halForms()] },
      configure: (app) => app.set?.('json replacer', (key, value) => (key === 'number' ? undefined : value)),
    });
    const document = await json('/', FORMS);
    expect(JSON.stringify(document)).not.toContain('4111');
    for (const each of [document, document._embedded.copy])
      expect(prefilled(each)).toEqual(['Ann', undefined]);
  });

  it('a form does not prefill a hidden field from values that wrap the payload', async () => {
    class Shown {
      @Exclude() number!: string;
    }
    const edit = afford(
      { href: '/s', method: 'PUT', input: z.object({ data: z.object({ name: input }), other: input }) },
      { values: { data: { name: { ...card } }, other: { name: 'Bob', number: '5500' } } },
    );
    @Controller()
    class Cards {
      @Get() @UseInterceptors(ClassSerializerInterceptor) @SerializeOptions({ type: Shown }) find() {
        return EntityModel.of(card, self.andAffordance(edit));
      }
    }
    const { json } = await startApp(adapter, { controllers: [Cards], options: { mediaTypes: [halForms()] } });
    expect(prefilled(await json('/', FORMS))).toEqual(['Ann', undefined, 'Bob', '5500']);
  });

  it('awaits a promise that an interceptor gives, and keeps what that hides', async () => {
    const useValue = {
      intercept: (_, next) => next.handle().pipe(map(async ({ number: _number, ...rest }) => rest)),
    };
    const answer = async (options) =>
      (
        await serve(adapter, () => EntityModel.of(card, self), options, {
          providers: [{ provide: APP_INTERCEPTOR, useValue }],
        })
      ).get('/');
    expect((await answer({})).body).toEqual({ name: 'Ann', _links });
    expect((await answer({ interceptorsSee: 'models' })).status).toBe(500);
  });

  it.runIf(adapter === 'express')(
    'a replacer judges each value, also of a row that JSON cannot hold',
    async () => {
      const { json } = await serve(
        adapter,
        () => withForm({ id: 1 }, { ...card, big: 1n }),
        { mediaTypes: [halForms()] },
        {
          configure: (app) =>
            app.set('json replacer', (key, value) => (key === 'number' ? undefined : value)),
        },
      );
      expect(prefilled(await json('/', FORMS))).toEqual(['Ann', undefined]);
    },
  );

  it('a cache keeps the links where an interceptor inside it gives a promise', async () => {
    let calls = 0;
    const promising = {
      intercept: (_, next) => next.handle().pipe(map(async (each: object) => ({ ...each }))),
    };
    @Controller()
    class Cards {
      @Get() @UseInterceptors(CacheInterceptor, promising) find() {
        return EntityModel.of({ calls: ++calls }, self);
      }
    }
    const { json } = await startApp(adapter, {
      imports: [CacheModule.register()],
      controllers: [Cards],
    });
    for (const answer of [await json('/'), await json('/')]) expect(answer).toEqual({ calls: 1, _links });
  });

  it('refuses a model that a getter makes inside the serializer', async () => {
    class Box {
      @Expose() get author() {
        return EntityModel.of({ id: 1 }, self);
      }
    }
    const { json, logs } = await serve(
      adapter,
      () => EntityModel.of(new Box()),
      {},
      {
        providers: [{ provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor }],
      },
    );
    expect((await json('/')).statusCode).toBe(500);
    expect(logs).toEqual([expect.stringMatching(/made a model while the result of RootController.root/)]);
  });

  it('half an emoji in a query becomes U+FFFD', async () => {
    @Controller('search')
    class Search {
      @Get() find(@Query('q') _q: string) {}
    }
    const model = () => new RepresentationModel([linkTo(methodOn(Search).find('a\uD83D')).withSelfRel()]);
    expect(
      (await (await serve(adapter, model, {}, { controllers: [Search] })).json('/'))._links.self.href,
    ).toBe('/search?q=a%EF%BF%BD');
  });
});

it('a declared resource still becomes HAL through JSON.stringify', () => {
  @HalResource()
  class Declared {
    @HalLink() self = self;
  }
  expect(JSON.parse(JSON.stringify([new Declared(), new (class extends Declared {})()]))).toEqual([
    { _links },
    { _links },
  ]);
});

describe("Fastify's schemas", () => {
  const object = (properties: object) => ({ type: 'object', properties });
  const item = object({ id: { type: 'integer' } });
  const user = () => EntityModel.of({ id: 1, password: 'secret' }, self);
  const start = (schema: object, result: () => unknown) => {
    @Controller()
    class Users {
      @Get() @RouteSchema(schema) read() {
        return result();
      }
    }
    return startApp('fastify', { controllers: [Users], options: { problemDetails: true } });
  };

  it.each<[object, () => unknown, object]>([
    [{ 200: item }, user, { id: 1, _links }],
    [{ '2xx': { content: { 'application/json': { schema: item } } } }, user, { id: 1, _links }],
    [
      { default: { type: 'array', items: item } },
      () => CollectionModel.of([user()]),
      { _embedded: { items: [{ id: 1, _links }] } },
    ],
    [{ 200: object({ user: item }) }, () => ({ user: user(), other: user() }), { user: { id: 1, _links } }],
    [
      { 200: object({ id: {}, _links: { type: 'object', additionalProperties: true } }) },
      user,
      { id: 1, _links },
    ],
    [
      { 409: object({ code: {} }) },
      () => Promise.reject(new ConflictException({ code: 1, token: 'secret' })),
      { type: 'about:blank', title: 'Conflict', status: 409, code: 1 },
    ],
  ])('%#: filter a response as they would the bare one', async (response, result, expected) => {
    expect(await (await start({ response }, result)).json('/')).toEqual(expected);
  });

  it('refuse a request with a problem of status 400', async () => {
    const { json } = await start({ querystring: { ...item, required: ['id'] } }, user);
    expect(await json('/')).toMatchObject({ status: 400, detail: expect.stringContaining('id') });
  });
});
