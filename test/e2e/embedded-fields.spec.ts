import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  SerializeOptions,
  StandardSchemaSerializerInterceptor,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { RouteSchema } from '@nestjs/platform-fastify';
import { Exclude, Expose, Transform } from 'class-transformer';
import { Keyv } from 'keyv';
import { afford, EntityModel, Link, linkTo, methodOn, ModelProcessor } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { startApp } from '../support/app.js';
import { ADMIN_HEADER, AdminsOnly } from '../support/guards.js';
import { deepCopy, mapping, snakeCase } from '../support/interceptors.js';
import { fieldsOf, FORMS, HAL, hrefsIn, linked, type Route, serveRows } from '../support/represented.js';

const user = () => ({ id: 7, name: 'Ann', hash: 'secret' });
const ANN = { id: 7, name: 'Ann' };
const withoutHash = (result: any) => deepCopy(result, (all) => all.filter(([name]) => name !== 'hash'));
function deleteHash(value: any) {
  if (typeof value !== 'object' || value === null) return value;
  delete value.hash;
  Object.values(value).forEach(deleteHash);
  return value;
}
class Member {
  id = 7;
  name = 'Ann';
  @Exclude() hash = 'secret';
}

describe.each([undefined, 'default'] as const)('in mode %s', (mode) => {
  const serve = (route: Partial<Route>, adapter = 'express') =>
    serveRows(adapter, {
      handler: () => ({ id: 1 }),
      toModel: (row) => linked(row).embed('editor', user()),
      mode,
      ...route,
    });
  const hal = async (route: Partial<Route>, adapter?: string) => (await serve(route, adapter)).hal();

  describe('interceptors see an embedded resource', () => {
    it("once, as a field of a copy of the application's object", async () => {
      const [row, seen] = [Object.freeze(Object.assign(new Member(), { id: 1 })), [] as any[]];
      const body = await hal({
        handler: () => [row],
        interceptors: [(rows: any) => (seen.push(...rows), rows)],
      });
      expect([seen, seen[0] instanceof Member, 'editor' in row]).toEqual([
        [{ ...fieldsOf(row), editor: user() }],
        true,
        false,
      ]);
      expect([body._embedded.rows[0].editor, body._embedded.rows[0]._embedded]).toEqual([
        undefined,
        { editor: user() },
      ]);
    });

    it.each(['toJSON', 'toObject'] as const)('in what the %s of a document gives', async (method) => {
      class Document {
        constructor(readonly _doc: object) {}
        toJSON() {
          return this.toObject();
        }
        toObject() {
          return { ...this._doc };
        }
      }
      const row = new Document({ id: 1 });
      const body = await hal({
        handler: () => row,
        toModel: (each) => EntityModel.of(each).embed('editor', user()),
        interceptors: [(each: any) => withoutHash(each[method]())],
      });
      expect([body.id, body.editor, body._embedded]).toEqual([1, undefined, { editor: ANN }]);
    });

    it.each<[string, (row: any) => any]>([
      ['delete', (row) => (delete row.editor, row)],
      ['null', (row) => ({ ...row, editor: null })],
      ['a copy', ({ editor: _editor, ...rest }) => rest],
    ])('and hide it with the key that the row has under its rel, by %s', async (_name, hide) => {
      const handler = () => ({ id: 1, editor: 7 });
      expect((await hal({ handler, interceptors: [hide] }))._embedded).toBeUndefined();
      expect((await hal({ handler, interceptors: [(row: any) => ({ ...row })] }))._embedded).toEqual({
        editor: user(),
      });
    });

    @ModelProcessor('rows')
    class Editors {
      process = (model: any) => model.embed('editor', user());
    }
    it.each<[string, Partial<Route>, string?]>([
      ['embed', {}],
      ['a model', { toModel: (row) => linked(row).embed('editor', EntityModel.of(user())) }],
      [
        'an expansion',
        { toModel: (row) => linked(row).expandable(Link.of('/e', 'editor'), user) },
        '/?expand=editor',
      ],
      ['a processor', { toModel: linked, providers: [Editors] }],
      ['a rel that the row has another use for', { handler: () => ({ id: 1, editor: 7 }) }],
    ])('from %s', async (_, route, path) => {
      for (const change of [withoutHash, deleteHash]) {
        const body = await (await serve({ ...route, interceptors: [change] })).hal(path);
        expect([fieldsOf(body), body._embedded]).toEqual([route.handler?.() ?? { id: 1 }, { editor: ANN }]);
      }
    });

    it('on a row with a toJSON', async () => {
      const handler = () => ({ id: 1, toJSON: () => ({ id: 1 }) });
      expect((await hal({ handler, interceptors: [deleteHash] }))._embedded).toEqual({ editor: ANN });
    });

    it('under a name whose case they change', async () => {
      const toModel = (row: any) => linked(row).embed('lastEditor', { ...user(), fullName: 'A' });
      const body = await hal({ toModel, interceptors: [snakeCase, withoutHash] });
      expect([fieldsOf(body), body._embedded]).toEqual([
        { id: 1 },
        { lastEditor: { ...ANN, full_name: 'A' } },
      ]);
    });

    const withoutNulls = (row: any) => deepCopy(row, (all) => all.filter(([, value]) => value !== null));
    it.each<[string, any[]]>([
      ['setting it to null', [(row: any) => ({ ...row, editor: null })]],
      ['doing so behind one that drops nulls', [withoutNulls, (row: any) => ({ ...row, editor: null })]],
      ['setting it to undefined', [(row: any) => ({ ...row, editor: undefined })]],
      ['deleting it', [(row: any) => (delete row.editor, row)]],
      [
        'deleting it from a copy',
        [withoutHash, (row: any) => (delete row.editor, row), ClassSerializerInterceptor],
      ],
    ])('and hide it by %s', async (_, interceptors) => {
      expect(await hal({ interceptors })).toEqual({ id: 1, _links: { self: { href: '/rows/1' } } });
    });

    it('and may put a name in its place, which is then a field', async () => {
      const body = await hal({ interceptors: [(row: any) => ({ ...row, editor: row.editor.name })] });
      expect([fieldsOf(body), body._embedded]).toEqual([{ id: 1, editor: 'Ann' }, undefined]);
    });

    it('and may leave its rows with no key, which costs only their links', async () => {
      const body = await hal({
        toModel: (row) =>
          linked(row).embed(
            'notes',
            [1, 2].map((id) => linked({ id, text: '+1' })),
          ),
        interceptors: [(row: any) => ({ ...row, notes: row.notes.map(({ text }: any) => ({ text })) })],
      });
      expect(body._embedded).toEqual({ notes: [{ text: '+1' }, { text: '+1' }] });
    });

    it("with the rules that the row's class has for that name", async () => {
      class Post {
        id = 1;
        @Expose({ groups: ['admin'] }) declare editor: object;
        @Transform(({ value }) => value && { name: value.name }) declare author: object;
        @Transform(({ value }) => value?.id) declare owner: object;
      }
      const toModel = (post: any) =>
        linked(post).embed('editor', user()).embed('author', user()).embed('owner', { id: 8, age: 3 });
      const body = await hal({
        handler: () => new Post(),
        toModel,
        interceptors: [ClassSerializerInterceptor],
      });
      expect([fieldsOf(body), body._embedded]).toEqual([
        { id: 1 },
        { author: { name: 'Ann' }, owner: { id: 8, age: 3 } },
      ]);
    });
  });

  describe('it follows its own class', () => {
    const toModel = (row: any) => linked(row).embed('editor', new Member());

    it('behind an allow-list', async () => {
      const interceptors = [ClassSerializerInterceptor, ({ id }: any) => ({ id })];
      expect((await hal({ toModel, interceptors }))._embedded).toEqual({ editor: ANN });
    });

    it('with what the interceptors inside an allow-list have done to it', async () => {
      const body = await hal({ interceptors: [snakeCase, ({ id }: any) => ({ id }), withoutHash] });
      expect(body._embedded).toEqual({ editor: ANN });
    });

    it('where a copy of the row would lose a private field', async () => {
      class Post {
        id = 1;
        #title = 'T';
        @Expose() get title() {
          return this.#title;
        }
      }
      const body = await hal({
        handler: () => new Post(),
        toModel,
        interceptors: [ClassSerializerInterceptor],
      });
      expect([body.title, body._embedded]).toEqual(['T', { editor: ANN }]);
    });

    it("where the route's type cannot be made with it", async () => {
      class Card {
        name: string;
        constructor({ name }: any) {
          this.name = name;
        }
      }
      const body = await hal({
        toModel: (row) => linked(row).embed('card', new Card(user())),
        interceptors: [ClassSerializerInterceptor],
        decorators: [SerializeOptions({ type: class Dto {} })],
      });
      expect(body._embedded).toEqual({ card: { name: 'Ann' } });
    });
  });

  describe('a schema', () => {
    const toModel = (row: any) => linked(row).embed('editor', user()).embed('pet', { kind: 'cat' });
    const [id, name, pet] = [z.number(), z.string(), { kind: 'cat' }];

    it.each<[string, z.ZodType, object | undefined]>([
      ['that names it filters it', z.object({ id, editor: z.object({ name }) }), { name: 'Ann' }],
      ['that is strict does too', z.strictObject({ id, editor: z.object({ name }) }), { name: 'Ann' }],
      ['that is strict takes what it does not know', z.strictObject({ id }), user()],
      [
        'that refuses its value hides it',
        z.object({ id, editor: z.strictObject({ name }).optional() }),
        undefined,
      ],
    ])('%s', async (_, schema, editor) => {
      const body = await hal({
        toModel,
        interceptors: [StandardSchemaSerializerInterceptor],
        decorators: [SerializeOptions({ schema })],
      });
      expect([fieldsOf(body), body._embedded]).toEqual([{ id: 1 }, { editor, pet }]);
    });

    it.each([[[]], [[(same: any) => same]]])("%#: of Fastify's filters it", async (interceptors) => {
      const editor = { type: 'object', properties: { name: { type: 'string' } } };
      const decorators = [
        RouteSchema({ response: { 200: { type: 'object', properties: { id: {}, editor } } } }),
      ];
      const body = await hal({ toModel, decorators, interceptors }, 'fastify');
      expect([fieldsOf(body), body._embedded]).toEqual([{ id: 1 }, { editor: { name: 'Ann' }, pet }]);
    });
  });

  describe('a copy', () => {
    const hidesPhone = (post: any) => (delete post.author.phone, post);

    it.each(['+1 555 0100', '5550', 5, true])(
      'of a hidden %j is hidden, and the log says so once',
      async (phone) => {
        const { hal, logs } = await serve({
          handler: () => ({ id: 1, author: { id: 7, name: 'Ann', phone } }),
          toModel: (post) =>
            linked(post).embed('card', { who: post.author.name, contact: { phone }, tel: phone }),
          interceptors: [hidesPhone],
        });
        for (const body of [await hal(), await hal()])
          expect(body._embedded).toEqual({ card: { who: 'Ann', contact: {}, tel: phone } });
        expect(logs).toEqual([expect.stringMatching(/^Api.read hides "phone" in the embedded "card"/)]);
      },
    );

    it('that has only its key left is not sent, and null is no secret', async () => {
      const body = await hal({
        handler: () => ({ id: 1, author: { ...ANN, left: null } }),
        toModel: (post) =>
          linked(post)
            .embed('by', linked({ ...post.author }))
            .embed('job', { authorId: 7, left: null }),
        interceptors: [({ author: _, ...post }: any) => post],
      });
      expect(body._embedded).toEqual({ job: { authorId: 7, left: null } });
    });

    it("is not looked for in another item, nor among a list's own rows", async () => {
      const rows = [1, 2].map((id) => ({ id, status: 'open' }));
      const body = await hal({
        handler: () => rows,
        toModel: (row) => linked(row).embed('notes', structuredClone(rows)),
        interceptors: [(all: any[]) => [{ ...all[1], notes: all[1].notes.slice(1) }]],
      });
      expect(body._embedded.rows).toMatchObject([{ ...rows[1], _embedded: { notes: [rows[1]] } }]);
    });

    it("of a list, under that list's name, is matched by key", async () => {
      const body = await hal({
        handler: () => ({ id: 1, tags: [1, 2, 3].map((id) => ({ id, open: true })) }),
        toModel: (post) =>
          linked(post).embed(
            'tags',
            post.tags.map(({ id, open }: any) => linked({ id, open, label: `#${id}` })),
          ),
        interceptors: [(post: any) => ({ ...post, tags: post.tags.slice(1).toReversed() })],
      });
      expect(body._embedded.tags.map(fieldsOf)).toEqual(
        [3, 2].map((id) => ({ id, open: true, label: `#${id}` })),
      );
    });
  });

  it('a serializer that leaves rows with no key leaves each its links', async () => {
    class Tag {
      kind = 'same';
      @Exclude() id: number;
      constructor(id: number) {
        this.id = id;
      }
    }
    const body = await hal({
      handler: () => [new Tag(1), new Tag(2)],
      toModel: (tag) =>
        linked(tag).embed('rows', [linked(new Tag(tag.id + 10)), linked(new Tag(tag.id + 20))]),
      interceptors: [ClassSerializerInterceptor],
    });
    expect([hrefsIn(body), hrefsIn(body._embedded.rows[1])]).toEqual([
      ['/rows/1', '/rows/2'],
      ['/rows/12', '/rows/22'],
    ]);
  });

  it('rows with an excluded way back to all rows are each read a fixed number of times', async () => {
    class Line {
      @Exclude() order!: object;
    }
    @ModelProcessor('rows')
    class Idle {
      process = (model: any) => model;
    }
    let [reads, count] = [0, 0];
    const counting = { ownKeys: (target: object) => (reads++, Reflect.ownKeys(target)) };
    const handler = () => {
      const order = { id: 1, lines: [] as object[] };
      for (let id = 1; id <= count; id++)
        order.lines.push(new Proxy(Object.assign(new Line(), { id, order }), counting));
      return order.lines;
    };
    const form = (values: object) => afford({ href: '/', method: 'PUT' }, { values, fields: { id: {} } });
    const toModel = (line: any) =>
      EntityModel.of(line, Link.of(`/rows/${line.id}`).andAffordance(form(line))).embed('editor', user());
    const { json } = await serve({
      handler,
      toModel,
      providers: [Idle],
      interceptors: [ClassSerializerInterceptor],
    });
    const readsOfOne = async (rows: number) => {
      [reads, count] = [0, rows];
      expect(hrefsIn(await json('/', FORMS))).toHaveLength(rows);
      return reads / rows;
    };
    expect(await readsOfOne(200)).toBeLessThan((await readsOfOne(20)) * 1.5);
  });
});

describe('a relation that its class excludes', () => {
  class Post {
    id = 1;
    @Exclude() author = user();
  }
  it.each<(post: Post) => unknown>([({ author }) => author, ({ author }) => EntityModel.of({ ...author })])(
    '%#: is embedded by a handler, and interceptors outside the serializer still see it',
    async (valueOf) => {
      const { hal } = await serveRows('express', {
        handler: () => new Post(),
        toModel: (post) => linked(post).embed('author', valueOf(post)),
        interceptors: [withoutHash, ClassSerializerInterceptor],
        mode: 'default',
      });
      const body = await hal();
      expect([fieldsOf(body), body._embedded]).toEqual([{ id: 1 }, { author: ANN }]);
    },
  );
});

describe.each([true, false])('a list that its class excludes, where the row has it: %s', (isLoaded) => {
  class Post {
    id = 1;
    @Exclude() declare notes: object[];
  }
  it.each<(note: any) => unknown>([(note) => note, (note) => linked({ ...note, label: `#${note.id}` })])(
    '%#: is embedded as the interceptors inside the serializer left it',
    async (toItem) => {
      const notes = () => [1, 2].map((id) => ({ id, isDraft: id === 1, hash: 'secret' }));
      const { hal } = await serveRows('express', {
        handler: () => Object.assign(new Post(), isLoaded && { notes: notes() }),
        toModel: (post) => linked(post).embed('notes', (post.notes ?? notes()).map(toItem)),
        interceptors: [
          withoutHash,
          ClassSerializerInterceptor,
          (post: any) =>
            Object.assign(new Post(), post, { notes: post.notes.filter(({ isDraft }: any) => !isDraft) }),
        ],
        mode: 'default',
      });
      const body = await hal();
      expect([
        fieldsOf(body),
        body._embedded.notes.map(({ id, isDraft, hash }: any) => [id, isDraft, hash]),
      ]).toEqual([{ id: 1 }, [[2, false, undefined]]]);
    },
  );
});

describe.each(['memory', 'JSON'])('with a cache in %s', (store) => {
  const imports = () => [CacheModule.register(store === 'JSON' ? { stores: [new Keyv()] } : {})];

  it.each<[string, (row: any) => unknown, string]>([
    ['copies', withoutHash, 'HIT'],
    ['allows a list of fields', ({ id }) => ({ id }), 'HIT'],
    ['moves the field', ({ editor, ...data }) => ({ data, included: editor }), 'MISS'],
  ])(
    'the plain answer of @Represent has no added field, behind an interceptor that %s',
    async (_, change, outcome) => {
      const { get } = await serveRows('express', {
        handler: () => ({ id: 1 }),
        toModel: (row) => linked(row).embed('editor', user()),
        interceptors: [CacheInterceptor, change],
        imports: imports(),
      });
      expect((await get('/', HAL)).body._embedded.editor.name).toBe('Ann');
      const { headers, body } = await get('/');
      expect([headers['x-cache'], body.data ?? body, body.included]).toEqual([outcome, { id: 1 }, undefined]);
    },
  );

  it('no interceptor gets a preview whose link the caller may not see', async () => {
    @Controller()
    class Api {
      @Get() @UseInterceptors(mapping(JSON.stringify), CacheInterceptor) read() {
        return EntityModel.of({ id: 1 }).preview(linkTo(methodOn(Api).audit()).withRel('audit'), { by: 'x' });
      }
      @Get('audit') @UseGuards(AdminsOnly) audit() {}
    }
    const { get } = await startApp('express', {
      controllers: [Api],
      imports: imports(),
      options: { linkGuards: [AdminsOnly] },
    });
    for (const headers of [{}, ADMIN_HEADER, {}, ADMIN_HEADER])
      expect((await get('/', headers)).text).toBe(
        headers === ADMIN_HEADER ? '{"id":1,"audit":{"by":"x"}}' : '{"id":1}',
      );
  });
});
