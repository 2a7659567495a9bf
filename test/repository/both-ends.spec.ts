import { AsyncLocalStorage } from 'node:async_hooks';
import { ForbiddenException, Module, RequestMethod } from '@nestjs/common';
import { ExposesResourceFor } from 'nestjs-hateoas';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { serve } from './library.js';
import { isPrisma, RepositoryController, served, where } from './orm.js';
import { Club, LINKED, Post, User } from './real-entities.js';

const admins = guardedBy(({ headers }) => headers['x-role'] === 'admin');
const ADMIN = { 'x-role': 'admin' };
const input = z.object({ team: z.number().optional() });

describe.each(DATABASES)('both ends of a link on %s', (type) => {
  const database = useDatabase(type, Object.values(LINKED));
  beforeEach(async () => {
    await database.empty();
    const { manager } = database.source;
    for (const entity of [User, User, Club, Club]) await manager.save(entity, {});
    for (const authorId of [1, 2]) await manager.save(Post, { authorId });
  });
  const start = ({ users = {}, posts = {}, clubs = {}, hooks = {}, write = true as any, setup }: any) =>
    serve(database, 'express', {
      ...setup,
      controllers: [
        controllerAt(
          'users',
          RepositoryController(User, {
            create: input,
            update: input,
            associations: { posts: { write }, clubs: { write } },
            ...users,
          }),
          hooks.users,
        ),
        controllerAt('posts', RepositoryController(Post, posts), hooks.posts),
        controllerAt('clubs', RepositoryController(Club, clubs), hooks.clubs),
      ],
    });
  const ownPosts = {
    beforeWrite({ previous }: any) {
      if (previous.authorId !== 1) throw new ForbiddenException();
    },
  };

  it('asks the hooks of the rows that it changes, unless the association is one-sided', async () => {
    const { refused } = await start({ posts: { update: input }, hooks: { posts: ownPosts } });
    await refused(403, 'POST', '/users/1/posts', ['/posts/2']);
    await refused(403, 'PUT', '/users/2/posts', []);
    await refused(403, 'DELETE', '/users/2/posts/2');
    await refused(403, 'PATCH', '/users/1', { posts: ['/posts/2'] });
    await refused(403, 'POST', '/users', { posts: ['/posts/2'] });
    const { accepted, ids } = await start({ hooks: { posts: ownPosts }, write: 'oneSided' });
    await accepted('POST', '/users/1/posts', ['/posts/2']);
    expect(await ids('/users/1/posts')).toEqual([1, 2]);
  });

  it("gives the other end's hooks their own change, and stores what they set", async () => {
    const seen: unknown[] = [];
    const posts = {
      beforeWrite: ({ entity, request }: any) => void (entity.iban = request.user),
      afterWrite: ({ kind, association, entity, previous }: any) =>
        void seen.push([kind, association, previous.authorId, entity.authorId]),
    };
    const decorators = { update: [guardedBy((request) => (request.user = 'Ann'))] };
    for (const associations of [{}, { author: { write: true } }]) {
      const { accepted, json } = await start({ posts: { decorators, associations }, hooks: { posts } });
      await accepted('POST', `/users/${seen.length + 1}/posts`, ['/posts/2']);
      expect((await json('/posts/2')).iban).toBe('Ann');
    }
    expect(seen).toEqual([
      ['update', undefined, 2, 1],
      ['link', 'author', 1, 2],
    ]);
  });

  it('asks the update guards of a controller that has no update', async () => {
    const { refused, accepted } = await start({ posts: { decorators: { write: [admins] } } });
    await refused(403, 'PUT', '/users/1/posts', []);
    await accepted('PUT', '/users/1/posts', [], ADMIN);
  });

  it('asks a controller that can write the same link', async () => {
    const clubs = { associations: { members: { write: true } }, decorators: { update: [admins] } };
    const { refused, accepted } = await start({ clubs });
    expect(await refused(403, 'POST', '/users/1/clubs', ['/clubs/1'])).toContain('Club');
    await accepted('POST', '/users/1/clubs', ['/clubs/1'], ADMIN);
    await accepted('PUT', '/users/1/clubs', ['/clubs/1']);
    await refused(403, 'PUT', '/users/1/clubs', []);
    await (
      await start({ clubs: { ...clubs, associations: { members: {} } } })
    ).accepted('PUT', '/users/1/clubs', []);
  });

  it('asks about a link that a column names, and about the row that loses it', async () => {
    const users = { decorators: { update: [guardedBy(({ params }) => params.id === '1')] } };
    const byColumn = z.object({ authorId: z.number() });
    const { refused, accepted } = await start({ users, posts: { create: byColumn, update: byColumn } });
    await refused(403, 'POST', '/posts', { authorId: 2 });
    await refused(403, 'PATCH', '/posts/2', { authorId: 1 });
    await refused(403, 'POST', '/users/1/posts', ['/posts/2']);
    await accepted('POST', '/posts', { authorId: 1 });
  });

  it('needs the guards of update for an association that a POST sets and its DTO does not name', async () => {
    const decorators = { update: [admins] };
    const { refused, accepted } = await start({ users: { decorators } });
    await refused(403, 'POST', '/users', { clubs: ['/clubs/1'] });
    await accepted('POST', '/users', { clubs: [] });
    await accepted('POST', '/users', { clubs: ['/clubs/1'] }, ADMIN);
    const named = await start({ users: { decorators, create: z.object({ clubs: z.array(z.string()) }) } });
    await named.accepted('POST', '/users', { clubs: ['/clubs/1'] });
  });

  it("shows the other end's guard the caller's query, and a link to a row that is new", async () => {
    const ownTeam = guardedBy(({ query }) => (query.team ?? '1') === '1');
    const keepsAuthor = guardedBy(({ body }) => !body?.author);
    const hooks = { posts: { scope: ({ query }: any) => ({ team: Number(query.team ?? 1) }) } };
    await database.sql('UPDATE "post" SET "team" = "id"');
    const { refused } = await start({
      posts: { decorators: { read: [ownTeam], update: [keepsAuthor] } },
      hooks,
    });
    await refused(403, 'GET', '/users/2/posts?team=2');
    await refused(403, 'POST', '/users', { posts: ['/posts/1'] });
  });

  it("keeps to the other end's scope for the same association", async () => {
    await database.sql('UPDATE "user" SET "team" = "id"');
    const { refused, accepted } = await start({
      clubs: { associations: { members: { write: true, scope: () => ({ team: 1 }) } } },
    });
    await refused(403, 'POST', '/users/2/clubs', ['/clubs/1']);
    await refused(403, 'POST', '/users', { team: 2, clubs: ['/clubs/1'] });
    await accepted('POST', '/users/1/clubs', ['/clubs/1']);
  });

  it("runs the other end's hooks with the store that its guards filled", async () => {
    const storage = new AsyncLocalStorage<any>();
    const rights = (mayWrite: boolean) => ({
      update: [guardedBy(() => Object.assign(storage.getStore(), { mayWrite }))],
    });
    const beforeWrite = () =>
      storage.getStore().mayWrite ? undefined : Promise.reject(new ForbiddenException());
    const { refused } = await start({
      users: { decorators: rights(true) },
      posts: { decorators: rights(false) },
      hooks: { posts: { beforeWrite } },
      setup: {
        providers: [{ provide: AsyncLocalStorage, useValue: storage }],
        configure: (app: any) =>
          app.use((_request: any, _response: any, next: () => void) => storage.run({}, next)),
      },
    });
    await refused(403, 'PUT', '/users/1/posts', []);
  });

  it("does not start with middleware on the other end's writes", async () => {
    @Module({})
    class Routes {
      configure(consumer: any) {
        const login = (_request: any, _response: any, next: () => void) => next();
        consumer.apply(login).forRoutes({ path: 'clubs/:id/members', method: RequestMethod.POST });
      }
    }
    const starting = start({
      clubs: { associations: { members: { write: true } } },
      setup: { imports: [Routes] },
    });
    await expect(starting).rejects.toThrow(
      /UsersController: POST .users.:id.clubs would link .* without the middleware login/,
    );
  });

  it('does not start with an overridden patch at the other end, or a second controller', async () => {
    const posts = { update: input, associations: { author: { write: true } } };
    const starting = serve(database, 'express', {
      controllers: [
        controllerAt('users', RepositoryController(User, { associations: { posts: { write: true } } })),
        controllerAt(
          'posts',
          RepositoryController(Post, posts),
          { patch: () => undefined },
          ExposesResourceFor(served(Post)),
        ),
        controllerAt('admin', RepositoryController(Post, { update: input })),
      ],
    });
    await expect(starting).rejects.toThrow(/PostsController.patch and the rules of AdminController/);
  });

  it('validates a patch with the links that the row has', async () => {
    const update = z
      .object({ team: z.number(), author: z.string().optional() })
      .refine(({ team, author }) => team < 5 || !author);
    const { refused, accepted } = await start({ posts: { update, associations: { author: {} } } });
    await refused(400, 'PATCH', '/posts/1', { team: 7 });
    await accepted('PATCH', '/posts/1', { team: 7, author: null });
  });

  it('gives a new row what a scope fixes by Equal', async () => {
    const scope = () => ({ team: where.equal(4), author: isPrisma ? { id: 2 } : where.equal(2) });
    const { accepted } = await start({ posts: { create: input }, hooks: { posts: { scope } } });
    expect(await accepted('POST', '/posts', {})).toMatchObject({ team: 4, authorId: 2 });
  });

  it.each(['clubs', 'posts'])('gives the association %s an ETag of its own', async (name) => {
    const { get, send, refused } = await start({});
    const path = `/users/1/${name}`;
    const put = (id: number, etag: string) => send('PUT', path, [`/${name}/${id}`], { 'if-match': etag });
    await put(1, '*');
    const { etag } = (await get(path)).headers;
    expect((await get(path, { 'if-none-match': etag! })).status).toBe(304);
    const both = await Promise.all([put(2, etag!), put(2, etag!)]);
    expect(both.map(({ status }) => status).sort((a, b) => a! - b!)).toEqual([204, 412]);
    const ofItem = { 'if-match': (await get('/users/1')).headers.etag! };
    await refused(412, 'PUT', path, [], ofItem);
    await refused(412, 'PATCH', '/users/1', { [name]: [] }, ofItem);
    expect((await put(1, (await get(`${path}/2`)).headers.etag!)).status).toBe(204);
  });

  it("limits reads and writes by the association's scope", async () => {
    await database.sql('UPDATE "club" SET "team" = "id"');
    await database.sql('INSERT INTO "user_club" ("userId", "clubId") VALUES (1, 1), (1, 2)');
    const scope = ({ headers }: any) => ({ team: Number(headers['x-team']) });
    const { ids, refused, accepted } = await start({
      users: { associations: { clubs: { write: true, scope } } },
    });
    const first = { 'x-team': '1' };
    expect([await ids('/users/1/clubs', first), await ids('/users/1?expand=clubs', first)]).toEqual([
      [1],
      [1],
    ]);
    await refused(400, 'POST', '/users/2/clubs', ['/clubs/2'], first);
    await accepted('PUT', '/users/1/clubs', [], first);
    expect(await database.sql('SELECT "clubId" FROM "user_club"')).toEqual([{ clubId: 2 }]);
  });
});
