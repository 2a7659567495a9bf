import {
  ClassSerializerInterceptor,
  ForbiddenException,
  Get,
  Injectable,
  NotFoundException,
  Param,
  Patch,
  Req,
  SetMetadata,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import {
  CollectionModel,
  EntityModel,
  ExposesResourceFor,
  halForms,
  Link,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { map } from 'rxjs';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy } from './controller-at.js';
import { SETTINGS, useDatabase } from './databases.js';
import { FORMS, itemsOf, JSON_PATCH, serve } from './library.js';
import { RepositoryController, served } from './orm.js';
import { Club, Post, User } from './real-entities.js';

class AdminGuard {
  canActivate = () => false;
}

const update = z.object({ iban: z.string().optional(), team: z.number().optional() });
const mapping = (change: (result: any) => unknown) =>
  UseInterceptors({ intercept: (_: unknown, next: any) => next.handle().pipe(map(change)) });

/** A controller whose methods of these names only call their parent's, under these decorators. */
function overriding(
  path: string,
  base: any,
  methods: Record<string, MethodDecorator[]>,
  ...decorators: ClassDecorator[]
) {
  const passing = (name: string) =>
    function (this: object, ...args: unknown[]) {
      return base.prototype[name].apply(this, args);
    };
  const type = controllerAt(
    path,
    base,
    Object.fromEntries(Object.keys(methods).map((name) => [name, passing(name)])),
    ...decorators,
  );
  for (const [name, own] of Object.entries(methods))
    for (const each of own)
      each(type.prototype, name, Object.getOwnPropertyDescriptor(type.prototype, name)!);
  return type;
}

describe.each(SETTINGS)('a repository with no option for it, on %s and %s', (type, adapter) => {
  const database = useDatabase(type, [User, Post, Club]);
  beforeEach(async () => {
    await database.empty();
    for (const id of [1, 2]) {
      await database.sql(`INSERT INTO "user" ("team", "iban") VALUES (${id}, 'hidden ${id}')`);
      await database.sql(`INSERT INTO "post" ("team", "iban", "authorId") VALUES (7, 'DE${id}', ${id})`);
    }
  });
  const start = (controllers: any[], setup?: object) => serve(database, adapter, { controllers, ...setup });
  const posts = (options: object = {}, methods?: object, ...decorators: ClassDecorator[]) =>
    controllerAt('posts', RepositoryController(Post, { update, ...options }), methods, ...decorators);
  const withAuthor = (author: object, options?: object) =>
    posts({ associations: { author }, projections: { full: ['author'] }, ...options });
  const handWritten = (...decorators: ClassDecorator[]) => {
    class Base {
      @Get(':id') one(@Param('id') id: string) {
        return { id };
      }
    }
    return controllerAt('people', Base, {}, ...decorators);
  };
  @Injectable()
  class Users extends RepresentationModelAssembler<any> {
    constructor() {
      super(served(User));
    }
    toModel = ({ id, team, iban }: any) => EntityModel.of({ id, team, account: iban });
  }
  const authorsBy = async (json: any) =>
    [
      await json('/posts/1/author'),
      (await json('/posts/1?expand=author'))._embedded.author,
      (await json('/posts/1?projection=full')).author,
    ].map(({ _links, ...fields }) => fields);

  describe('does not start', () => {
    it('where a target would show every column, whatever its controller is called, and a scope does not help', async () => {
      for (const others of [[], [handWritten()], [handWritten(ExposesResourceFor(served(User)))]])
        await expect(start([withAuthor({ scope: () => undefined }), ...others])).rejects.toThrow(
          /PostsController: GET .posts.:id.author would show every column of User: id, team, iban[^]*associations: { author: { fields: \['id', …\] } }/,
        );
    });

    it('where an assembler shapes the target, and an unannounced controller may serve it', async () => {
      const providers = [Users];
      await expect(start([withAuthor({}), handWritten()], { providers })).rejects.toThrow(
        /such as PeopleController may.\n.*@ExposesResourceFor\(User\)/,
      );
      const { json } = await start([withAuthor({})], { providers });
      expect((await json('/posts/1/author')).team).toBe(1);
    });

    it("where a link would pass by the target's hand-written PATCH", async () => {
      class Base {
        @Get(':id') one(@Param('id') _id: string) {}
        @Patch(':id') edit(@Param('id') _id: string) {}
      }
      const users = controllerAt(
        'users',
        RepositoryController(User, { associations: { posts: { write: true } } }),
      );
      await expect(
        start([users, controllerAt('posts', Base, {}, ExposesResourceFor(served(Post)))]),
      ).rejects.toThrow('would link and unlink rows of Post without the handler PostsController.edit');
    });

    it.each([
      ['patch', 'PUT', 'replace'],
      ['replace', 'PATCH', 'patch'],
    ])('where %s alone is overridden', async (name, open, other) => {
      const base = () => RepositoryController(Post, { update });
      await expect(start([overriding('posts', base(), { [name]: [] })])).rejects.toThrow(
        new RegExp(`${name} is overridden, but ${open} /posts/:id .*\n.*beforeWrite[^]*Or override ${other}`),
      );
      const { accepted } = await start([overriding('posts', base(), { patch: [], replace: [] })]);
      expect((await accepted(open, '/posts/1', { team: 3 })).team).toBe(3);
    });

    const guard = UseGuards(AdminGuard);
    const searches = { all: { where: () => ({}) } };
    const associations = { author: { write: true, scope: () => undefined } };
    it.each<[string, object, Record<string, MethodDecorator[]>]>([
      [
        'PATCH /posts/:id has the guard AdminGuard, but PUT /posts/:id would',
        {},
        { patch: [guard], replace: [] },
      ],
      ['decorators: { update: [UseGuards(AdminGuard)] }', {}, { patch: [], replace: [guard] }],
      [
        'but PUT /posts/:id/author and DELETE /posts/:id/author',
        { associations },
        { patch: [guard], replace: [guard] },
      ],
      ["the metadata roles = [ 'admin' ]", {}, { patch: [SetMetadata('roles', ['admin'])], replace: [] }],
      [
        'patch and replace are overridden, but PUT /posts/:id/author would',
        { associations },
        { patch: [], replace: [] },
      ],
      [
        'GET /posts/:id has an unnamed interceptor, but GET /posts would',
        {},
        { findOne: [mapping((each) => each)] },
      ],
      ['an unnamed interceptor', {}, { patch: [mapping((each) => each)], replace: [] }],
      ['GET /posts has the guard AdminGuard, but GET /posts/search/all', { searches }, { list: [guard] }],
      ['GET /posts/:id has the guard AdminGuard, but GET /posts would', {}, { findOne: [guard] }],
    ])('where one route of a group has a check: %s', async (message, options, methods) => {
      const base = RepositoryController(Post, { update, ...options });
      const users = controllerAt('users', RepositoryController(User));
      await expect(
        start([
          overriding(
            'posts',
            base,
            methods,
            guardedBy(() => true),
          ),
          users,
        ]),
      ).rejects.toThrow(message);
    });

    it('unless the difference opens nothing', async () => {
      const methods = {
        list: [guard],
        patch: [ApiOperation({ summary: 'Edits' })],
        replace: [],
        findOne: [SetMetadata('isPublic', true)],
      };
      const { get } = await start([
        overriding(
          'posts',
          RepositoryController(Post, { update }),
          methods,
          guardedBy(() => true),
        ),
      ]);
      expect([(await get('/posts')).status, (await get('/posts/1')).status]).toEqual([403, 200]);
    });

    it('and lists all that is open in one error', async () => {
      const clubs = overriding(
        'clubs',
        RepositoryController(Club, { update, associations: { members: {} } }),
        { patch: [] },
      );
      const { message } = await start([withAuthor({}), clubs]).then(
        () => new Error(),
        (error) => error,
      );
      expect(message.match(/^\w+Controller/gm)).toEqual([
        'PostsController',
        'ClubsController',
        'ClubsController',
      ]);
    });

    it.each<[RegExp, object, object?]>([
      [/"associations.author.fields" names "nope"/, { fields: ['nope'] }],
      [/"author.iban", but the "fields"/, { fields: ['id'] }, { filterable: ['author.iban'] }],
      [/"author.team", but the "fields"/, { fields: ['id'] }, { sortable: ['author.team'] }],
    ])('where the fields do not fit: %s', async (message, author, options) => {
      await expect(start([withAuthor(author, options)])).rejects.toThrow(message);
    });
  });

  describe('shows the fields of an association alone', () => {
    it.each([false, true])('of a target with no controller (serializer: %s)', async (serializes) => {
      const decorators = serializes ? [UseInterceptors(ClassSerializerInterceptor)] : [];
      const options = { associations: { author: { fields: ['team'] } }, projections: { full: ['author'] } };
      const { json } = await start([posts(options, {}, ...decorators)]);
      expect(await authorsBy(json)).toEqual(Array(3).fill({ team: 1 }));
    });

    it("of an assembler's model", async () => {
      const { json } = await start([withAuthor({ fields: ['id', 'iban'] })], { providers: [Users] });
      expect(await authorsBy(json)).toEqual(Array(3).fill({ id: 1 }));
    });

    it("of a repository's items, in their forms, filters and sorts too", async () => {
      const users = controllerAt(
        'users',
        RepositoryController(User, { associations: { posts: { fields: ['team'] } } }),
      );
      const listing = { filterable: ['team', 'iban'], sortable: ['team', 'iban'] };
      const { get, refused } = await start([users, posts(listing)], {
        options: { mediaTypes: [halForms()] },
      });
      const { text, body } = await get('/users/1/posts?team=7&sort=team', FORMS);
      expect(itemsOf(body)).toEqual([{ team: 7, _links: expect.anything(), _templates: expect.anything() }]);
      expect(text).not.toMatch(/DE1|PUT/);
      for (const query of ['iban=DE1', 'sort=iban']) await refused(403, 'GET', `/users/1/posts?${query}`);
      expect((await get('/posts/1')).body.iban).toBe('DE1');
    });
  });

  it.each<[number, () => unknown]>([
    [404, () => Promise.reject(new NotFoundException())],
    [403, () => Promise.reject(new ForbiddenException())],
    [404, () => null],
  ])('answers %i to each write of a row that findOne refuses', async (status, refuse) => {
    const write = { write: true };
    const base = RepositoryController(User, {
      update,
      remove: true,
      requireIfMatch: true,
      associations: { posts: { ...write, create: true } },
    });
    const methods = {
      findOne(key: string) {
        return key === '2' ? refuse() : base.prototype.findOne.call(this, key);
      },
    };
    const { refused, accepted } = await start([
      controllerAt('users', base, methods),
      posts({ create: update, associations: { author: write } }),
    ]);
    for (const headers of [{}, { 'if-match': '"old"' }, { 'if-match': '*' }] as any[]) {
      for (const method of ['PATCH', 'PUT']) await refused(status, method, '/users/2', { team: 5 }, headers);
      for (const path of ['/users/2', '/users/2/posts/2'])
        await refused(status, 'DELETE', path, undefined, headers);
      for (const body of [['/posts/1'], { team: 5 }])
        await refused(status, 'POST', '/users/2/posts', body, headers);
    }
    await refused(403, 'DELETE', '/posts/2/author');
    await refused(403, 'POST', '/users/1/posts', ['/posts/2'], { 'if-match': '*' });
    await accepted('PATCH', '/users/1', { team: 5 }, { 'if-match': '*' });
  });

  it('answers a search through an overridden list', async () => {
    const searches = {
      team: { query: z.object({ team: z.number() }), where: ({ team }: any) => ({ team }) },
    };
    const base = RepositoryController(Post, { searches, filterable: ['iban', 'id'] });
    class Posts extends base {
      override async list(filter: any, pageable: any, @Req() { headers, query }: any = {}) {
        if (headers['x-refuse']) throw new ForbiddenException();
        if (headers['x-own']) return CollectionModel.of([]) as any;
        return (await super.list({ ...(headers['x-raw'] ? query : filter), iban: 'DE2' }, pageable)).add(
          Link.of('/help', 'help'),
        );
      }
    }
    const { get, ids, logs } = await start([controllerAt('posts', Posts)]);
    const found = ['team=7', 'team=8', 'team=7&id=1', 'team=7&size=1&page=1'].map((query) =>
      ids(`/posts/search/team?${query}`),
    );
    expect(await Promise.all(found)).toEqual([[2], [], [], []]);
    expect(await ids('/posts/search/team?team=7', { 'x-raw': '1' })).toEqual([2]);
    expect((await get('/posts/search/team?team=7')).body._links.help).toEqual({ href: '/help' });
    expect((await get('/posts/search/team?team=7', { 'x-refuse': '1' })).status).toBe(403);
    expect((await get('/posts/search/team?team=7', { 'x-own': '1' })).status).toBe(500);
    expect(logs).toEqual([expect.stringContaining('did not call super.list')]);
  });

  it('writes a row whose GET changes it', async () => {
    const count = () => database.sql('UPDATE "post" SET "team" = "team" + 1 WHERE "id" = 1');
    const counting = UseInterceptors({
      intercept: async (_: unknown, next: any) => (await count(), next.handle()),
    });
    const { accepted } = await start([posts({ decorators: { read: [counting] } })]);
    expect(await accepted('PATCH', '/posts/1', { iban: 'new' })).toMatchObject({ iban: 'new', team: 8 });
  });

  it('takes no JSON Patch, and offers none', async () => {
    const { send, refused } = await start([posts()]);
    const operations = [{ op: 'replace', path: '/team', value: 3 }];
    await refused(415, 'PATCH', '/posts/1', operations, JSON_PATCH);
    for (const { headers } of [
      await send('OPTIONS', '/posts/1'),
      await send('PATCH', '/posts/1', operations, JSON_PATCH),
    ])
      expect(headers['accept-patch']).toBe('application/merge-patch+json, application/json');
    expect(() => RepositoryController(Post, { jsonPatch: true })).toThrow('needs the option "update"');
  });

  const hide = mapping(({ team: _team, ...rest }) => rest);
  const mask = mapping((post) => ({ ...post, team: 0 }));
  it.each<[string, () => any, object?]>([
    ['an interceptor of the class hides', () => posts({}, {}, hide)],
    ['an interceptor of the class masks', () => posts({}, {}, mask)],
    ['an interceptor of the reads hides', () => posts({ decorators: { read: [hide] } })],
    [
      'an interceptor hides inside an envelope',
      () =>
        posts(
          {},
          {},
          mapping((data) => ({ data })),
          hide,
        ),
    ],
  ])('keeps in a PUT what %s', async (_, controller) => {
    const { json, accepted } = await start([controller()]);
    const document = await json('/posts/1');
    await accepted('PUT', '/posts/1', { ...(document.data ?? document), iban: 'new' });
    expect(await database.sql('SELECT "team", "iban" FROM "post" WHERE "id" = 1')).toEqual([
      { team: 7, iban: 'new' },
    ]);
    await accepted('PUT', '/posts/1', { team: 3 });
    expect(await database.sql('SELECT "team", "iban" FROM "post" WHERE "id" = 1')).toEqual([
      { team: 3, iban: 'DE0' },
    ]);
  });
});
