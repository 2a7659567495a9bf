import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  SerializeOptions,
  StandardSchemaSerializerInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import { RouteSchema } from '@nestjs/platform-fastify';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import {
  afford,
  EntityModel,
  HalLink,
  HalResource,
  Link,
  ModelProcessor,
  RepresentationModel,
} from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { deepCopy, mapping, snakeCase } from '../support/interceptors.js';
import { fieldsOf, FORMS, HAL, hrefsIn, linked, type Route, serveRows } from '../support/represented.js';

const idle = (result: any) => result;
const copy = (result: any) => deepCopy(result);
const without = (name: string) => (result: any) =>
  deepCopy(result, (all) => all.filter(([key]) => key !== name));

class Account {
  id = 1;
  name = 'Ann';
  hash = 'secret';
}
class Card extends RepresentationModel {
  constructor(readonly label: string) {
    super();
  }
}
@HalResource()
class Declared {
  @HalLink() self = Link.of('/rows/1');
  label = 'A';
}
@ModelProcessor(Account)
class DropsHash {
  process = (model: any) => new EntityModel({ id: model.content.id }, model.getLinks());
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  const hal = async (route: Route, path?: string) => (await serveRows(adapter, route)).hal(path);
  const accounts = () => [1, 2, 3].map((id) => Object.assign(new Account(), { id, name: `N${id}` }));

  it.each<[string, Partial<Route>]>([
    ['leaves a field out', { toModel: ({ id, name }) => linked({ id, label: name }) }],
    ['has a processor that removes a field', { providers: [DropsHash] }],
    ['computes every field', { toModel: (row) => linked({ label: `<${row.name}>` }, row) }],
    ["gives a model's subclass", { toModel: (row) => new Card(row.name).add(Link.of(`/rows/${row.id}`)) }],
    ['gives a declared resource', { toModel: () => new Declared() }],
    ['gives only links', { toModel: (row) => new RepresentationModel([Link.of(`/rows/${row.id}`)]) }],
  ])('with an assembler that %s, an interceptor that changes nothing changes no byte', async (_, route) => {
    const builds: Route['build'][] = [
      undefined,
      (rows, all) => rows.toCollectionModel(all.slice(1).toReversed()),
      (rows, all) => rows.toCollectionModel([]).embed('first', rows.toModel(all[0])),
    ];
    for (const base of [
      { handler: () => new Account() },
      ...builds.map((build) => ({ handler: accounts, build })),
    ]) {
      const texts = [];
      for (const interceptors of [
        [],
        [idle],
        [copy],
        [(data: any) => ({ data }), ClassSerializerInterceptor],
      ])
        texts.push(
          (await (await serveRows(adapter, { ...base, ...route, interceptors })).get('/', HAL)).text,
        );
      expect(texts[0]).toContain('"/rows/');
      expect(texts[0]).not.toContain('secret');
      expect(texts).toEqual(texts.map(() => texts[0]));
    }
  });

  it.each<[string, (row: any) => object, (row: any) => object, object]>([
    [
      'passed on, and changed',
      ({ id, name }) => ({ id, name }),
      (row) => ({ ...row, name: '*' }),
      { id: 1, name: '*' },
    ],
    ['passed on, and dropped', ({ id, name }) => ({ id, name }), without('name'), { id: 1 }],
    [
      'passed on, and renamed',
      ({ id, name }) => ({ id, name }),
      ({ name, ...row }) => ({ ...row, nick: name }),
      { id: 1, nick: 'Ann' },
    ],
    ['left out, and renamed', ({ id }) => ({ id }), ({ id, hash }) => ({ id, digest: hash }), { id: 1 }],
    ['computed', ({ id, name }) => ({ id, name: `${name}!`, a: 1 }), copy, { id: 1, name: 'Ann!', a: 1 }],
    ['computed, and dropped', ({ id, name }) => ({ id, name: `${name}!` }), without('name'), { id: 1 }],
    [
      'added',
      (row) => ({ ...row, a: 1 }),
      (row) => ({ ...row, b: 2 }),
      { id: 1, name: 'Ann', hash: 'secret', a: 1, b: 2 },
    ],
    ['added where one was left out', ({ id }) => ({ id }), (row) => ({ ...row, b: row.hash[0] }), { id: 1 }],
    [
      'added where one was masked',
      (row) => ({ ...row, hash: '*' }),
      (row) => ({ ...row, b: row.hash }),
      { id: 1, name: 'Ann', hash: '*' },
    ],
    [
      'passed on inside a new object',
      ({ id, name, hash }) => ({ id, login: { name, hash, by: 'x' } }),
      without('hash'),
      { id: 1, login: { name: 'Ann', by: 'x' } },
    ],
  ])('a field that is %s', async (_, payloadOf, change, sent) => {
    const toModel = (row: any) => linked(payloadOf(row), row);
    expect(fieldsOf(await hal({ handler: () => new Account(), toModel, interceptors: [change] }))).toEqual(
      sent,
    );
  });

  it('a field that both change is left out, with one warning', async () => {
    const { hal, logs } = await serveRows(adapter, {
      handler: () => ({ id: 1, salary: 5000 }),
      toModel: (row) => linked({ ...row, salary: `$${row.salary}` }),
      interceptors: [(row: any) => ({ ...row, salary: '***' })],
    });
    expect([fieldsOf(await hal()), fieldsOf(await hal())]).toEqual([{ id: 1 }, { id: 1 }]);
    expect(logs).toEqual([expect.stringMatching(/Api\.read both change the field "salary"/)]);
  });

  class Staff {
    id = 1;
    roles = new Set(['reader', 'secret']);
    get pay() {
      return 5000;
    }
  }
  it.each<[string, (row: any) => object, (row: any) => object]>([
    ['pay', (row) => ({ pay: `$${row.pay}` }), ({ id }) => ({ id, pay: '***' })],
    ['roles', (row) => ({ roles: [...row.roles] }), (row) => (row.roles.delete('secret'), row)],
  ])('so is %s, which is a getter or a Set', async (name, fields, change) => {
    const { hal, logs } = await serveRows(adapter, {
      handler: () => new Staff(),
      toModel: (row) => linked({ id: row.id, ...fields(row) }),
      interceptors: [change],
    });
    expect([fieldsOf(await hal()), logs]).toEqual([
      { id: 1 },
      [expect.stringContaining(`both change the field "${name}"`)],
    ]);
  });

  it("the assembler's own class is serialised too, and once", async () => {
    class View {
      @Exclude() hash!: string;
      @Transform(({ value }) => `<${value}>`) label = 'x';
    }
    const toModel = (row: any) => linked(Object.assign(new View(), row));
    const body = await hal({
      handler: () => copy(new Account()),
      toModel,
      interceptors: [ClassSerializerInterceptor],
    });
    expect(fieldsOf(body)).toEqual({ id: 1, name: 'Ann', label: '<x>' });
  });

  describe('a part of the result', () => {
    class AuthorDto {
      @Expose() id!: number;
    }
    class PostDto {
      @Expose() id!: number;
      @Expose() @Type(() => AuthorDto) author!: AuthorDto;
    }
    const schema = z.object({ id: z.number(), author: z.object({ id: z.number() }) });
    const handler = () => ({ id: 1, author: { id: 7, hash: 'secret' } });
    const link = Link.of('/authors/7', 'author');
    const WAYS: Record<string, (post: any) => any> = {
      embedded: (post) => linked(post).embed('author', post.author),
      previewed: (post) => linked(post).preview(link, EntityModel.of(post.author)),
      copied: (post) => linked(post).embed('author', EntityModel.of({ ...post.author })),
      expanded: (post) => linked(post).expandable(link, async () => post.author),
    };
    const FILTERS: Record<string, Partial<Route>> = {
      'an interceptor': { interceptors: [without('hash')] },
      'an interceptor, in place': { interceptors: [(post: any) => (delete post.author.hash, post)] },
      'a DTO class': {
        interceptors: [ClassSerializerInterceptor],
        decorators: [SerializeOptions({ type: PostDto, excludeExtraneousValues: true })],
      },
      'a schema': {
        interceptors: [StandardSchemaSerializerInterceptor],
        decorators: [SerializeOptions({ schema })],
      },
    };

    it.each(Object.keys(FILTERS))('is sent as %s gave it', async (filter) => {
      const modes: Route['mode'][] = filter.startsWith('an ')
        ? [undefined, 'default']
        : [undefined, 'default', 'models'];
      for (const mode of modes)
        for (const [way, toModel] of Object.entries(WAYS)) {
          const body = await hal(
            { handler, toModel, mode, ...FILTERS[filter] },
            way === 'expanded' ? '/?expand=author' : '/',
          );
          expect([mode, way, body.author, body._embedded]).toEqual([
            mode,
            way,
            { id: 7 },
            { author: { id: 7 } },
          ]);
        }
    });

    it.each(Object.keys(WAYS))('that was dropped is not %s', async (way) => {
      const path = way === 'expanded' ? '/?expand=author' : '/';
      const body = await hal({ handler, toModel: WAYS[way], interceptors: [without('author')] }, path);
      expect([body.id, body.author, body._embedded]).toEqual([1, undefined, undefined]);
    });

    it('has no say in what is embedded from elsewhere, though that has the same id', async () => {
      const toModel = (post: any) => linked(post).embed('shop', { id: 7, hash: 'public' });
      const interceptors = [(post: any) => (delete post.author.hash, post)];
      expect((await hal({ handler, toModel, interceptors }))._embedded).toEqual({
        shop: { id: 7, hash: 'public' },
      });
    });

    it('can be moved to _embedded by a handler that excludes its field', async () => {
      class Post {
        id = 1;
        @Exclude() author = { id: 7 };
      }
      const route = {
        handler: () => new Post(),
        toModel: WAYS.embedded,
        interceptors: [ClassSerializerInterceptor],
      };
      const body = await hal({ ...route, mode: 'models' });
      expect([body.author, body._embedded]).toEqual([undefined, { author: { id: 7 } }]);
    });
  });

  describe('a form', () => {
    const handler = () => ({
      id: 1,
      fullName: 'Ann',
      salary: 5000,
      ssn: 'secret',
      home: { zip: 'z', code: 'secret' },
    });
    const fields = { fullName: {}, salary: {}, ssn: {}, 'home.zip': {}, 'home.code': {} };
    const offering =
      (valuesOf: any, payloadOf = idle) =>
      (row: any) =>
        EntityModel.of(
          payloadOf(row),
          Link.of('/').andAffordance(afford({ href: '/', method: 'PUT' }, { values: valuesOf(row), fields })),
        );
    const prefilled = async (route: Route) =>
      (await (await serveRows(adapter, route)).json('/', FORMS))._templates.put.properties.flatMap(
        ({ value }: any) => value ?? [],
      );

    it.each<[string, (row: any) => unknown]>([
      ['masks to null', (row) => ({ ...row, salary: null, ssn: null, home: { ...row.home, code: null } })],
      [
        'masks with stars, and renames',
        (row) => snakeCase({ ...row, salary: '***', ssn: '***', home: { zip: 'z', code: '*' } }),
      ],
      [
        'masks in place',
        (row) => Object.assign(row, { salary: 0, ssn: '***', home: Object.assign(row.home, { code: '' }) }),
      ],
      ['deletes in place', (row) => (delete row.salary, delete row.ssn, delete row.home.code, row)],
    ])('prefills nothing that an interceptor %s', async (_, change) => {
      for (const mode of [undefined, 'default'] as const)
        for (const valuesOf of [idle, copy])
          expect(
            await prefilled({ handler, toModel: offering(valuesOf), interceptors: [change], mode }),
          ).toEqual(['Ann', 'z']);
    });

    it.each([undefined, 'default'] as const)(
      'prefills nothing that the assembler left out, in mode %s',
      async (mode) => {
        const toModel = offering(idle, ({ id, fullName }: any) => ({ id, fullName }));
        expect(await prefilled({ handler, toModel, mode })).toEqual(['Ann']);
      },
    );
  });

  it.each([undefined, 'models'] as const)(
    'in mode %s, a cache hit has the links of its own key',
    async (mode) => {
      const entity = { id: 1 };
      @Controller()
      @UseInterceptors(CacheInterceptor)
      class Api {
        @Get('public') open() {
          return EntityModel.of(entity, Link.of('/public'));
        }
        @Get('admin') admin() {
          return EntityModel.of(entity, Link.of('/admin')).embed('audit', { by: 'x' });
        }
        @Get('plain') plain() {
          return entity;
        }
      }
      const { json } = await startApp(adapter, {
        controllers: [Api],
        imports: [CacheModule.register()],
        options: { interceptorsSee: mode },
      });
      const round = async () => [await json('/public'), await json('/admin'), await json('/plain')];
      const misses = await round();
      expect(misses.map(({ _links }) => _links?.self.href)).toEqual(['/public', '/admin', undefined]);
      expect(await round()).toEqual(misses);
    },
  );
});

describe("under @Represent, Fastify's schema applies to the plain answer", () => {
  const object = (properties: object, more = {}) => ({ type: 'object', properties, ...more });
  const row = object({ id: { type: 'number' } });
  const schemaOf = (schema: object) => [RouteSchema({ response: { 200: schema } })];
  const interceptors = [mapping((data) => ({ data }))];

  it.each([{}, { additionalProperties: true }])('in an envelope with %o', async (more) => {
    const decorators = schemaOf(object({ data: row }, more));
    const { hal } = await serveRows('fastify', {
      handler: () => ({ id: 1, ssn: 's' }),
      interceptors,
      decorators,
    });
    expect(await hal()).toEqual({ id: 1, _links: { self: { href: '/rows/1' } } });
  });

  it.each([[[]], [[idle]]])('%#: of a page, though it drops the keys of equal rows', async (interceptors) => {
    const { hal } = await serveRows('fastify', {
      handler: () => ({ items: [1, 2].map((id) => ({ id, lang: 'en', ssn: 's' })) }),
      build: (rows, { items }) => rows.toCollectionModel(items),
      decorators: schemaOf(object({ items: { type: 'array', items: object({ lang: { type: 'string' } }) } })),
      interceptors,
    });
    const body = await hal();
    expect([hrefsIn(body), body._embedded.rows.map(fieldsOf)]).toEqual([
      ['/rows/1', '/rows/2'],
      [{ lang: 'en' }, { lang: 'en' }],
    ]);
  });
});
