import { AsyncLocalStorage } from 'node:async_hooks';
import { ConflictException, Scope } from '@nestjs/common';
import { Expose } from 'class-transformer';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { idsOf, itemsOf } from '../repository/library.js';
import { blog, useBlog } from './blog.js';
import { adapterFor, CLIENT, deletingSoftly } from './clients.js';
import { DATABASE, walk } from './schemas.js';

const titled = z.object({ title: z.string() });
const POSTS = {
  create: titled,
  update: titled,
  associations: { author: {} },
  filterable: { 'author.name': ['eq'], author: ['null'] },
  sortable: ['author.name'],
};

describe(`an extended client on ${DATABASE}`, () => {
  const { database, script, client, controller, start } = useBlog();
  const posts = (options?: object, methods?: object) =>
    controller('posts', 'Post', { ...POSTS, ...options }, methods);
  const users = (options?: object) => controller('users', 'User', options);

  it("keeps to a tenant's extension on every path, for each caller", async () => {
    const tenant = new AsyncLocalStorage<number>();
    const $allOperations = ({ operation, args, query }: any) =>
      query(
        operation === 'create'
          ? { ...args, data: { ...args.data, team: tenant.getStore() } }
          : { ...args, where: { ...args.where, team: tenant.getStore() } },
      );
    const configure = (app: any) =>
      app.use((request: any, _: unknown, next: () => void) =>
        tenant.run(Number(request.headers['x-team']), next),
      );
    const { json, ids, refused, accepted, get } = await start(
      [
        posts({ associations: { author: { write: true } } }),
        users({ associations: { posts: { write: true } } }),
      ],
      client().$extends({ query: { user: { $allOperations }, post: { $allOperations } } }),
      { configure },
      'express',
    );
    const [one, two] = [{ 'x-team': '1' }, { 'x-team': '2' }];
    expect(itemsOf(await json('/posts?expand=author', one)).map(idsOf)).toEqual([[1], [], []]);
    expect((await get('/posts/2/author', one)).status).toBe(204);
    expect([await ids('/posts?author.name=Bob', one), await ids('/posts?author.null=true', one)]).toEqual([
      [],
      ['2', '4'],
    ]);
    expect((await ids('/posts?sort=author.name,desc', one)).filter((id) => id !== '1')).toEqual(['2', '4']);
    await refused(404, 'PATCH', '/posts/3', { title: 'x' }, one);
    await refused(400, 'PUT', '/posts/1/author', ['/users/2'], one);
    expect((await accepted('POST', '/posts', { title: 'New', author: '/users/2' }, two)).team).toBe(2);
    await accepted('PUT', '/users/2/posts', [], two);
    expect(await database.sql('SELECT "title" FROM "Post" WHERE "author_id" = 2')).toEqual([
      { title: 'Second' },
    ]);
  });

  it.each(['user', '$allModels'])(
    'does not start where a model extension replaces findMany of %s',
    async (name) => {
      const extended = client().$extends({ model: { [name]: { findMany: () => Promise.resolve([]) } } });
      await expect(start([posts(), users()], extended)).rejects.toThrow(
        /replaces \w+.findMany.*Make it a "query" extension/,
      );
    },
  );

  it('does not start with a client that cannot undo a write inside a transaction', async () => {
    const old = client();
    const { _clientVersion } = old;
    old._clientVersion = '7.4.2';
    onTestFinished(() => {
      Object.assign(old, { _clientVersion });
    });
    await expect(start([posts(), users()], old.$extends({}))).rejects.toThrow(
      /Prisma 7.4.2 cannot undo.*Upgrade to 7.5/,
    );
  });

  it.each<[string, (where: object) => object]>([
    ['a field', (where) => ({ ...where, authorId: 1 })],
    ['a field first', (where) => ({ authorId: 1, ...where })],
    ['the key', (where) => ({ ...where, id: 1 })],
    ['AND', (where) => ({ ...where, AND: [{ authorId: 1 }] })],
    ['AND and OR first', (where) => ({ AND: [{ authorId: 1 }], OR: [{ team: 1 }], ...where })],
    ['AND around it', (where) => ({ AND: [where, { authorId: 1 }] })],
  ])('keeps both conditions where an extension sets %s', async (_, change) => {
    const narrow = ({ args, query }: any) => query({ ...args, where: change(args.where) });
    const scope = ({ headers }: any) =>
      headers['x-title'] && { OR: [{ title: headers['x-title'] }, { title: 'None' }] };
    const { ids, json, refused, accepted } = await start(
      [posts({ remove: true }, { scope }), users({ associations: { posts: { write: true } } })],
      client().$extends({ query: { post: { findMany: narrow, count: narrow } } }),
    );
    expect([
      await ids('/users/1/posts'),
      await ids('/users/2/posts'),
      await ids('/posts', { 'x-title': 'Second' }),
    ]).toEqual([['1'], [], []]);
    expect((await json('/users/2/posts?size=1&page=1')).page.totalElements).toBe(0);
    for (const id of [2, 99]) await refused(404, 'DELETE', `/posts/${id}`);
    await refused(404, 'GET', '/posts/1', undefined, { 'x-title': 'Second' });
    const before = await database.dump();
    await accepted('PUT', '/users/2/posts', []);
    expect(await database.dump()).toEqual(before);
  });

  it('reads all that it needs past an extension that limits a query', async () => {
    const findMany = ({ args, query }: any) => query({ ...args, take: Math.min(args.take ?? 2, 2) });
    const { json } = await start(
      [posts(), users()],
      client().$extends({ query: { $allModels: { findMany } } }),
    );
    expect(itemsOf(await json('/posts?expand=author')).map(idsOf)).toEqual([[1], [2], [3], []]);
  });

  it('loses no update to an extension that caches', async () => {
    const cache = new Map<string, unknown>();
    const findMany = async ({ args, query }: any) => {
      const key = JSON.stringify(args);
      return cache.get(key) ?? cache.set(key, await query(args)).get(key);
    };
    const { get, refused } = await start(
      [users({ update: z.object({ name: z.string() }) })],
      client().$extends({ query: { user: { findMany } } }),
    );
    const { etag } = (await get('/users/1')).headers;
    await script(`UPDATE "users" SET "full_name" = 'Theirs'`);
    expect((await get('/users/1')).body.name).toBe('Ann');
    await refused(412, 'PATCH', '/users/1', { name: 'Mine' }, { 'if-match': etag! });
  });

  it.each(['result', 'query'])('keeps what a %s extension masks, also inside JSON', async (kind) => {
    await script(`UPDATE "users" SET "settings" = '{"a":1,"token":"T"}'`);
    const mask = (row: any) => ({ ...row, name: '***', settings: { ...row.settings, token: '***' } });
    const field = (name: string) => ({ needs: { [name]: true }, compute: (row: any) => mask(row)[name] });
    const findMany = async ({ args, query }: any) => (await query(args)).map(mask);
    const { accepted } = await start(
      [users({ update: z.object({ name: z.string().optional(), settings: z.any() }) })],
      client().$extends(
        kind === 'query'
          ? { query: { user: { findMany } } }
          : { result: { user: { name: field('name'), settings: field('settings') } } },
      ),
    );
    const { settings } = await accepted('PATCH', '/users/1', { settings: { b: 2 } });
    await accepted('PUT', '/users/1', { settings: { ...settings, a: 3 } });
    expect(await client().user.findUnique({ where: { id: 1 } })).toMatchObject({
      name: 'Ann',
      settings: { a: 3, b: 2, token: 'T' },
    });
  });

  it.each(['returns', 'copies'])(
    'deletes softly through a service that %s its extended client',
    async (how) => {
      class Service extends blog.PrismaClient {
        constructor() {
          super({ adapter: adapterFor(database.source.options) });
          const extended = this.$extends(deletingSoftly(blog.Prisma, 'user'));
          return how === 'returns' ? extended : Object.assign(this, extended);
        }
      }
      const service = new Service();
      onTestFinished(() => service.$disconnect());
      const { accepted, json, ids } = await start([posts(), users({ remove: true })], service);
      await accepted('DELETE', '/users/1');
      expect([(await json('/users?size=1')).page.totalElements, await ids('/posts?author.name=Ann')]).toEqual(
        [2, []],
      );
      expect(itemsOf(await json('/posts')).map(({ _links }) => 'author' in _links)).toEqual([
        false,
        true,
        true,
        false,
      ]);
      expect(await database.sql('SELECT "id" FROM "users"')).toHaveLength(3);
    },
  );

  it.each([
    ['result', { result: { user: { name: { needs: { name: true }, compute: () => '***' } } } }],
    [
      'query',
      {
        query: {
          user: {
            findMany: async ({ args, query }: any) =>
              (await query(args)).map((row: any) => ({ ...row, name: '***' })),
          },
        },
      },
    ],
  ])('tells nothing that a %s extension masks, and stores no mask', async (_, extension) => {
    const options = {
      sortable: ['name'],
      paging: { cursor: true },
      update: z.object({ name: z.string(), team: z.number() }),
    };
    const { json, refused, accepted, get } = await start(
      [posts(), users(options)],
      client().$extends(extension),
    );
    for (const query of ['author.name=Ann', 'sort=author.name']) await refused(403, 'GET', `/posts?${query}`);
    const { next } = (await json('/users?sort=name,desc&size=1'))._links;
    expect(Buffer.from(next.href.split('cursor=')[1], 'base64url').includes('Cy')).toBe(false);
    expect(await walk(json, '/users?sort=name,desc&size=1')).toEqual([3, 2, 1]);
    const { body, headers } = await get('/users/1');
    await accepted('PUT', '/users/1', { ...body, team: 7 }, { 'if-match': headers.etag! });
    expect(await database.sql('SELECT "full_name" FROM "users" WHERE "team" = 7')).toEqual([
      { full_name: 'Ann' },
    ]);
  });

  it('tells nothing that a query extension omits, and pages by it', async () => {
    const findMany = ({ args, query }: any) => query(args.select ? args : { ...args, omit: { name: true } });
    const { json, refused } = await start(
      [posts(), users({ sortable: ['name'], paging: { cursor: true } })],
      client().$extends({ query: { user: { findMany } } }),
    );
    for (const query of ['author.name=Ann', 'sort=author.name']) await refused(403, 'GET', `/posts?${query}`);
    expect(await walk(json, '/users?sort=name,desc&size=1')).toEqual([3, 2, 1]);
  });

  it('fails where a proxy brings extensions that it had not at start-up', async () => {
    const base = client();
    let current = base;
    const { get, refused, logs } = await start(
      [posts(), users()],
      new Proxy(base, { get: (_, key) => current[key] }),
    );
    expect((await get('/posts')).status).toBe(200);
    current = base.$extends(deletingSoftly(blog.Prisma, 'user'));
    await refused(500, 'GET', '/posts?author.name=Ann');
    await refused(500, 'PATCH', '/posts/1', { title: 'x' });
    expect(logs.join()).toContain('extends User.findMany');
  });

  it('answers 403 where an extension keeps a row from a write', async () => {
    const own = ({ args, query }: any) => query({ ...args, where: { ...args.where, authorId: 1 } });
    const { refused } = await start(
      [posts({ remove: true }), users()],
      client().$extends({ query: { post: { update: own, delete: own } } }),
    );
    await refused(403, 'PATCH', '/posts/2', { title: 'x' });
    await refused(403, 'DELETE', '/posts/2');
  });

  it('sends a computed field only once it is exposed', async () => {
    const extended = client({ omit: { user: { password: true } } }).$extends({
      result: {
        user: {
          hint: { needs: { password: true }, compute: ({ password }: any) => password },
          initial: { needs: { name: true }, compute: ({ name }: any) => name[0] },
        },
      },
    });
    Expose()(blog.types.User.prototype, 'initial');
    const { get } = await start([users()], extended);
    const { body, text } = await get('/users/1');
    expect([body.initial, text.includes('hidden')]).toEqual(['A', false]);
  });

  it('runs the extensions of writes, inside the transaction', async () => {
    const heard: string[] = [];
    const $allOperations = ({ operation, args, query }: any) => {
      if (!/find|count/.test(operation)) heard.push(operation);
      return query(
        args.data?.title ? { ...args, data: { ...args.data, title: args.data.title.toUpperCase() } } : args,
      );
    };
    const afterWrite = ({ entity }: any) =>
      entity.title === 'NO' ? Promise.reject(new ConflictException()) : undefined;
    const { accepted, refused } = await start(
      [posts({ remove: true }, { afterWrite }), users()],
      client().$extends({ query: { post: { $allOperations } } }),
    );
    const { title, _links } = await accepted('POST', '/posts', { title: 'new' });
    await refused(409, 'PATCH', _links.self.href, { title: 'no' });
    await accepted('DELETE', _links.self.href);
    expect([title, heard]).toEqual(['NEW', ['create', 'update', 'delete']]);
  });

  it('takes no members that an extension includes for those of a hook', async () => {
    const $allOperations = ({ operation, args, query }: any) =>
      query(operation === 'count' ? args : { ...args, include: { tags: { take: 1 } } });
    const { accepted } = await start(
      [posts(), users()],
      client().$extends({ query: { post: { $allOperations } } }),
    );
    expect(await accepted('PATCH', '/posts/1', { title: 'x' })).not.toHaveProperty('tags');
    expect(await database.sql('SELECT "B" FROM "_PostToTag"')).toHaveLength(3);
  });

  it('reads, and refuses to write, where each query gets a transaction of its own', async () => {
    const base = client();
    const $allOperations = async ({ args, query }: any) =>
      (await base.$transaction([base.$queryRawUnsafe('SELECT 1'), query(args)]))[1];
    const { json, refused, logs } = await start(
      [posts(), users({ associations: { posts: { embed: true } } })],
      base.$extends({ query: { $allModels: { $allOperations } } }),
    );
    expect(itemsOf(await json('/users')).map(idsOf)).toEqual([['1'], ['2'], ['3']]);
    await refused(500, 'PATCH', '/posts/1', { title: 'x' });
    expect(logs.join()).toContain('into a transaction of its own');
  });

  it.each([
    ['the client without it', 200],
    ['one that stays in it', 200],
    ['one that leaves it', 500],
  ])('beside such an extension, takes a transaction of %s', async (kind, status) => {
    const base = client();
    const $allOperations = async ({ args, query, __internalParams: { transaction } }: any) =>
      transaction && kind.includes('stays')
        ? query(args)
        : (await base.$transaction([base.$queryRawUnsafe('SELECT 1'), query(args)]))[1];
    const extended = base.$extends({ query: { $allModels: { $allOperations } } });
    const transaction = (work: any) => (kind.includes('without') ? base : extended).$transaction(work);
    const { send } = await start([posts({}, { transaction }), users()], extended);
    expect((await send('PATCH', '/posts/1', { title: 'x' })).status).toBe(status);
    expect(await base.post.count({ where: { title: 'x' } })).toBe(status === 200 ? 1 : 0);
  });

  it.runIf(DATABASE === 'postgres')('answers 403 where row-level security refuses a write', async () => {
    await script(`GRANT ALL ON "Post", "users" TO pg_monitor; ALTER TABLE "Post" ENABLE ROW LEVEL SECURITY;
      CREATE POLICY reads ON "Post" FOR SELECT USING (true);
      CREATE POLICY writes ON "Post" USING ("author_id" = 1) WITH CHECK ("title" <> 'No')`);
    const base = client();
    const transaction = (work: any) =>
      base.$transaction(async (manager: any) => {
        await manager.$executeRaw`SET LOCAL ROLE pg_monitor`;
        return work(manager);
      });
    const { refused, accepted } = await start([posts({}, { transaction }), users()], base);
    await refused(403, 'PATCH', '/posts/2', { title: 'x' });
    await refused(403, 'PATCH', '/posts/1', { title: 'No' });
    expect((await accepted('PATCH', '/posts/1', { title: 'x' })).title).toBe('x');
  });

  it('writes on the primary where reads go to a replica', async () => {
    const primary = client();
    const lagging = primary.$extends({
      client: { $primary: () => primary },
      query: {
        $allModels: {
          findMany: ({ args, query, __internalParams: { transaction } }: any) =>
            transaction ? query(args) : [],
        },
      },
    });
    const { accepted, get } = await start([posts(), users()], lagging);
    expect((await accepted('PATCH', '/posts/1?expand=author', { title: 'x' }))._embedded.author.id).toBe(1);
    expect((await get('/posts/1')).status).toBe(404);
  });

  it('refuses to start with a client that would show the wrong rows', async () => {
    const extended = {
      provide: 'extended',
      useValue: client().$extends(deletingSoftly(blog.Prisma, 'user')),
    };
    await expect(
      start([posts(), users({ client: 'extended' })], client(), { providers: [extended] }),
    ).rejects.toThrow(/"associations.author" would read User past the rules of its own controller's client/);
    const scoped = {
      provide: 'scoped',
      scope: Scope.REQUEST,
      useFactory: (base: any) => base,
      inject: [CLIENT],
    };
    await expect(start([users({ client: 'scoped' })], client(), { providers: [scoped] })).rejects.toThrow(
      /request-scoped/,
    );
    await expect(start([users()], { client: client() })).rejects.toThrow(
      /must be the token of a PrismaClient/,
    );
    const hashed = client().$extends({
      result: { user: { id: { needs: { id: true }, compute: () => 'x' } } },
    });
    await expect(start([users()], hashed)).rejects.toThrow(/replaces User.id/);
  });

  describe("in the application's transaction", () => {
    const current = new AsyncLocalStorage<any>();
    const joining = (around: (patch: () => Promise<unknown>, transaction: any) => Promise<unknown>) => {
      const methods = {
        transaction: (work: any) => work(current.getStore()),
        replace: () => Promise.reject(new ConflictException()),
        patch(key: string, body: object) {
          return client().$transaction((transaction: any) =>
            current.run(transaction, () => around(() => super.patch(key, body), transaction)),
          );
        },
      };
      return start([posts({}, methods), users()]);
    };

    it('is undone with it', async () => {
      const { refused } = await joining(async (patch) => {
        await patch();
        throw new ConflictException('Afterwards');
      });
      expect(await refused(409, 'PATCH', '/posts/1', { title: 'x' })).toContain('Afterwards');
    });

    it.skipIf(DATABASE === 'sqljs')('loses no update that came after its first read', async () => {
      const { get, send } = await joining(async (patch, transaction) => {
        await transaction.post.findMany();
        await script(`UPDATE "Post" SET "title" = 'Theirs'`);
        return patch();
      });
      const { status } = await send(
        'PATCH',
        '/posts/1',
        { title: 'Mine' },
        { 'if-match': (await get('/posts/1')).headers.etag! },
      );
      expect([status, (await get('/posts/1')).body.title]).toEqual([
        DATABASE === 'postgres' ? 412 : 409,
        'Theirs',
      ]);
    });
  });

  it.skipIf(DATABASE === 'sqljs')(
    'names the cause where a hook waits for the row that it has locked',
    async () => {
      const impatient = client({ transactionOptions: { timeout: 300 } });
      const beforeWrite = () => impatient.post.update({ where: { id: 1 }, data: { team: 1 } });
      const { send, logs } = await start([posts({}, { beforeWrite }), users()], impatient);
      expect((await send('PATCH', '/posts/1', { title: 'x' })).status).toBe(500);
      expect(logs.join()).toContain('queried through another client');
    },
  );
});
