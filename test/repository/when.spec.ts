import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { ForbiddenException, Injectable, UseGuards, UseInterceptors } from '@nestjs/common';
import { halForms } from 'nestjs-hateoas';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy, withActions } from './controller-at.js';
import { SETTINGS } from './databases.js';
import { Author, Book, Line, Order, Publisher, Tag } from './entities.js';
import { FORMS, itemsOf, JSON_PATCH, serve, useLibrary } from './library.js';
import { isPrisma, RepositoryController } from './orm.js';

const update = z.object({ title: z.string() });
const named = z.object({ name: z.string() });
const isUnsigned = (book: any) => !book.signed;
const isNotAnn = ({ name }: any) => name !== 'Ann';
const formsOf = (item: any) =>
  Object.values<any>(item._templates ?? {}).map(({ method, target = '' }) =>
    `${method} ${target.replace(/^.*:\d+/, '')}`.trim(),
  );

@Injectable()
class LoginGuard {
  canActivate(context: any) {
    const request = context.switchToHttp().getRequest();
    request.user = request.headers['x-user'] && { year: Number(request.headers['x-user']) };
    return !!request.user;
  }
}

@Injectable()
class ItemGuard extends LoginGuard {
  override canActivate(context: any) {
    return context.switchToHttp().getRequest().params.id !== '0' && super.canActivate(context);
  }
}

describe.each(SETTINGS)('when on %s with %s', (type, adapter) => {
  const { database } = useLibrary(type, adapter);
  const start = (controllers: any[], { options, ...setup }: any = {}) =>
    serve(database, adapter, { controllers, options: { mediaTypes: [halForms()], ...options }, ...setup });
  const at = (path: string, entity: any, options: object = {}, methods = {}) =>
    controllerAt(path, RepositoryController(entity, options), methods);
  const books = (when: Function, options = {}, decorators: unknown[] = []) =>
    withActions(at('books', Book, { update, when: { update: when }, ...options }, { touch() {} }), {
      touch: { when, decorators },
    });
  const offered = (page: any) => itemsOf(page).flatMap(({ id, _links }) => (_links.touch ? [id] : []));

  it('answers with what a rule throws, and hides the form', async () => {
    const { json, refused, logs } = await start([
      books(
        (book: any) => {
          if (book.signed) throw new ForbiddenException('It is signed.');
          return true;
        },
        { jsonPatch: true },
      ),
    ]);
    expect(itemsOf(await json('/books', FORMS)).map((each) => formsOf(each).length)).toEqual([3, 0]);
    expect(await refused(403, 'POST', '/books/2/touch')).toContain('It is signed.');
    await refused(403, 'PATCH', '/books/2', { title: 'x' });
    await refused(403, 'PATCH', '/books/2', [{ op: 'replace', path: '/title', value: 'x' }], JSON_PATCH);
    expect(logs).toEqual([]);
  });

  it('sees columns that are hidden or projected away', async () => {
    const { json, accepted, refused } = await start([
      books(isUnsigned, { hidden: ['signed'], projections: { brief: ['id'] } }),
    ]);
    for (const path of ['/books', '/books?projection=brief']) expect(offered(await json(path))).toEqual([1]);
    await accepted('POST', '/books/1/touch');
    await refused(409, 'POST', '/books/2/touch');
  });

  it.skipIf(isPrisma)('sees an eager relation, for which a page takes one more query', async () => {
    const count = async (when: Function) => {
      const api = await start([books(when)]);
      database.queries.length = 0;
      expect(offered(await api.json('/books'))).toEqual([1]);
      const { length } = database.queries;
      await api.accepted('POST', '/books/1/touch');
      await api.accepted('PATCH', '/books/1', { title: 'x' });
      await api.refused(409, 'PATCH', '/books/2', { title: 'x' });
      return length;
    };
    expect(await count((book: any) => book.publisher?.name === 'hidden press')).toBe(
      (await count(isUnsigned)) + 1,
    );
  });

  it.each([
    ['a relation that is not loaded', (book: any) => !book.author, 'cannot read Book.author'],
    ['a column that is not selected', (book: any) => !book.password, 'cannot read Book.password'],
    ['a promise', () => Promise.reject(new Error('late')), 'gave a promise'],
    [
      'a user that no guard has set',
      (book: any, { user }: any) => book.year === user.year,
      'list that guard in linkGuards',
    ],
  ])('neither offers nor writes where a rule goes by %s, and logs why', async (_, when, message) => {
    const { json, refused, logs } = await start([books(when)]);
    expect(offered(await json('/books'))).toEqual([]);
    expect(logs.filter((each) => each.includes('BooksController.touch'))).toEqual([
      expect.stringContaining(message),
    ]);
    await refused(500, 'POST', '/books/1/touch');
  });

  it.each([LoginGuard, ItemGuard])(
    "gets the request as the write's listed guards leave it: $name",
    async (guard) => {
      const Books = books((book: any, { user }: any) => book.year === user.year, {
        decorators: { write: [UseGuards(guard)] },
      });
      const { json, logs, accepted, refused } = await start([Books], { options: { linkGuards: [guard] } });
      expect(offered(await json('/books'))).toEqual([]);
      const page = await json('/books', { ...FORMS, 'x-user': '2020' });
      expect([offered(page), itemsOf(page).map((each) => formsOf(each).length)]).toEqual([[2], [0, 3]]);
      expect((await accepted('POST', '/books/2/touch', {}, { 'x-user': '2020' }))._links).toHaveProperty(
        'touch',
      );
      await refused(409, 'POST', '/books/1/touch', {}, { 'x-user': '2020' });
      expect(logs).toEqual([]);
    },
  );

  it('is cached only where it goes by the row alone', async () => {
    const cached = (when: Function) =>
      start([books(when, { update: undefined, decorators: { read: [UseInterceptors(CacheInterceptor)] } })], {
        imports: [CacheModule.register()],
      });
    const personal = await cached((book: any, { headers }: any) => book.year === Number(headers['x-user']));
    expect(offered(await personal.json('/books', { 'x-user': '1990' }))).toEqual([1]);
    expect(offered(await personal.json('/books', { 'x-user': '2020' }))).toEqual([2]);
    const shared = await cached(isUnsigned);
    await shared.json('/books');
    database.queries.length = 0;
    expect([offered(await shared.json('/books')), database.queries]).toEqual([[1], []]);
  });

  it("covers the item's associations, from either end", async () => {
    const { refused, accepted, json } = await start([
      at('books', Book, {
        when: { update: isUnsigned },
        associations: { author: { write: true }, tags: { write: true } },
      }),
      at('authors', Author, { create: named, associations: { books: { write: true } } }),
      at('tags', Tag, { key: ['code'], associations: { books: { write: true } } }),
    ]);
    await database.sql(`UPDATE "book" SET "signed" = ("id" = 1)`);
    for (const request of [
      ['PUT', '/books/1/author', ['/authors/2']],
      ['DELETE', '/books/1/author'],
      ['POST', '/books/1/tags', ['/tags/new']],
      ['DELETE', '/books/1/tags/old'],
      ['POST', '/authors/2/books', ['/books/1']],
      ['PUT', '/authors/1/books', []],
      ['DELETE', '/authors/1/books/1'],
      ['POST', '/authors', { name: 'Cy', books: ['/books/1'] }],
      ['POST', '/tags/new/books', ['/books/1']],
      ['PUT', '/tags/old/books', []],
    ] as [string, string, unknown?][])
      expect(await refused(409, ...request)).toContain('This Book cannot be changed now.');
    expect(formsOf(await json('/books/1/tags', FORMS))).toEqual([]);
    expect(formsOf(await json('/books/2/tags', FORMS))).toEqual(['POST /books/2/tags']);
    await accepted('PUT', '/authors/1/books', ['/books/1', '/books/2']);
    expect(itemsOf(await json('/authors/1/books', FORMS)).map(formsOf)).toEqual([
      [],
      ['DELETE /authors/1/books/2'],
    ]);
  });

  it('covers an association that only the other end can write, without asking the guards of update', async () => {
    const authors = at('authors', Author, {
      update: named,
      when: { update: isNotAnn },
      associations: { books: {} },
      decorators: { update: [guardedBy(() => false)] },
    });
    const input = update.extend({ author: z.string().nullish() });
    const { refused, accepted } = await start([
      authors,
      at('books', Book, { create: input, update: input, associations: { author: {} } }),
    ]);
    await refused(409, 'POST', '/books', { title: 'x', author: '/authors/1' });
    await refused(409, 'PATCH', '/books/2', { author: '/authors/1' });
    for (const author of ['/authors/2', null]) await refused(409, 'PATCH', '/books/1', { author });
    await accepted('PUT', '/books/1', { title: 'The link stays', author: '/authors/1' });
    await accepted('POST', '/books', { title: 'x', author: '/authors/2' });
  });

  it('covers the row that loses a member, and a member that is created', async () => {
    const { refused, accepted, json } = await start([
      at('authors', Author, {
        when: { update: isNotAnn },
        associations: { books: { write: true, create: true } },
      }),
      at('books', Book, { create: update }),
    ]);
    await refused(409, 'POST', '/authors/2/books', ['/books/1']);
    await refused(409, 'POST', '/authors/1/books', { title: 'x' });
    expect(formsOf(await json('/authors/1/books', FORMS))).toEqual([]);
    await accepted('POST', '/authors/2/books', { title: 'x' });
  });

  describe.skipIf(type === 'sqljs')("while an action holds another row's lock", () => {
    /** Sends a request during the action that calls row `id` Ann, and gives its status. */
    async function during(
      path: string,
      entity: any,
      options: object,
      other: unknown,
      id: number,
      request: [string, string, unknown?],
    ) {
      let entered!: () => void;
      const hasEntered = new Promise<void>((resolve) => (entered = resolve));
      const waiters =
        type === 'postgres'
          ? "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
          : "information_schema.processlist WHERE db = database() AND info LIKE 'SELECT%FOR UPDATE'";
      async function rename(row: any) {
        entered();
        await vi.waitUntil(async () => (await database.sql(`SELECT 1 FROM ${waiters}`)).length > 0, 10_000);
        row.name = 'Ann';
      }
      const { send } = await start([
        withActions(at(path, entity, options, { rename }), { rename: {} }),
        other,
      ]);
      const renaming = send('POST', `/${path}/${id}/rename`);
      await hasEntered;
      const { status } = await send(...request);
      expect((await renaming).status).toBe(200);
      return status;
    }

    it('a new member waits for it, and is refused', async () => {
      const members = at('books', Book, {
        create: update.extend({ author: z.string() }),
        associations: { author: {} },
      });
      const options = { when: { update: isNotAnn }, associations: { books: {} } };
      expect(
        await during('authors', Author, options, members, 2, [
          'POST',
          '/books',
          { title: 'x', author: '/authors/2' },
        ]),
      ).toBe(409);
    });

    it.skipIf(isPrisma).each(['PATCH', 'DELETE'])(
      'a %s whose rule reads that row waits for it, and is refused',
      async (method) => {
        const rule = (book: any) => isNotAnn(book.publisher);
        const members = at('books', Book, { update, remove: true, when: { update: rule, remove: rule } });
        expect(
          await during('publishers', Publisher, {}, members, 1, [
            method,
            '/books/1',
            method === 'PATCH' ? { title: 'x' } : undefined,
          ]),
        ).toBe(409);
      },
    );
  });

  describe("create: 'asTarget'", () => {
    const isAgent = guardedBy(({ headers }) => headers['x-agent']);
    const hooks = {
      beforeWrite: vi.fn<(...args: unknown[]) => void>(),
      afterWrite: vi.fn<(...args: unknown[]) => void>(),
    };

    it("is the target's own create, in a parent that the caller can read", async () => {
      const orders = at(
        'orders',
        Order,
        {
          update: z.object({ status: z.string() }),
          requireIfMatch: true,
          when: { update: () => false },
          associations: { lines: { create: 'asTarget' } },
          decorators: { write: [isAgent], read: [guardedBy(({ headers }) => !headers['x-blind'])] },
        },
        { scope: () => ({ customer: 1 }), ...hooks },
      );
      const created = vi.fn<(...args: unknown[]) => void>();
      const lines = at(
        'lines',
        Line,
        {
          create: z.object({ quantity: z.number(), order: z.string() }),
          associations: { order: {} },
          decorators: { create: [guardedBy(({ headers }) => !headers['x-mute'])] },
        },
        { afterWrite: ({ kind }: any) => created(kind) },
      );
      const { send, refused, ids, json, url, accepted } = await start([orders, lines]);
      expect(formsOf(await json('/orders/1/lines', FORMS))).toEqual(['POST /orders/1/lines']);
      expect(await send('POST', '/orders/1/lines', { quantity: 5 })).toMatchObject({
        status: 201,
        headers: { location: `${url}/lines/3` },
      });
      expect(await ids('/orders/1/lines')).toEqual([1, 3]);
      expect(created.mock.calls).toEqual([['create']]);
      await accepted('POST', '/lines', { quantity: 5, order: '/orders/1' });
      await refused(404, 'POST', '/orders/2/lines', { quantity: 5 });
      for (const header of ['x-blind', 'x-mute'])
        await refused(403, 'POST', '/orders/1/lines', { quantity: 5 }, { [header]: '1' });
      await refused(400, 'POST', '/orders/1/lines', { quantity: 'many' });
      expect([...hooks.beforeWrite.mock.calls, ...hooks.afterWrite.mock.calls]).toEqual([]);
    });

    it("is the only way, where the target's DTO cannot name the parent that it needs", async () => {
      const { json, refused, accepted } = await start([
        at('orders', Order, { associations: { lines: { create: 'asTarget' } } }),
        at('lines', Line, { create: z.object({ quantity: z.number() }) }),
      ]);
      expect(formsOf(await json('/lines', FORMS))).toEqual([]);
      expect(await refused(400, 'POST', '/lines', { quantity: 5 })).toContain(
        'only be created with POST /orders/:id/lines',
      );
      expect(await accepted('POST', '/orders/1/lines', { quantity: 5 })).toMatchObject({ id: 3 });
    });

    it("leaves the parent's version and update date alone", async () => {
      const { accepted, ids } = await start([
        at('books', Book, { associations: { tags: { create: 'asTarget' } } }),
        at('tags', Tag, { key: ['code'], create: z.object({ code: z.string() }) }),
      ]);
      const before = await database.sql('SELECT * FROM "book" ORDER BY "id"');
      await accepted('POST', '/books/2/tags', { code: 'blue' });
      expect(await ids('/books/2/tags')).toEqual(['blue']);
      expect(await database.sql('SELECT * FROM "book" ORDER BY "id"')).toEqual(before);
    });
  });
});
