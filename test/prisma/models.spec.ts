import { ClassSerializerInterceptor } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { idsOf, itemsOf } from '../repository/library.js';
import { blog, BLOG_TABLES, useBlog } from './blog.js';
import { DATABASE, walk } from './schemas.js';

const any = (...names: string[]) =>
  z.object(Object.fromEntries(names.map((name) => [name, z.any().optional()])));
const writing = (...names: string[]) => ({ create: any(...names), update: any(...names), remove: true });
const writable = { write: true };

describe(`Prisma's models on ${DATABASE}`, () => {
  const { database, script, client, controller, start } = useBlog();
  const users = (options?: object, methods?: object) =>
    controller('users', 'User', { ...writing('email', 'name', 'settings'), ...options }, methods);
  const posts = (options?: object, methods?: object) =>
    controller(
      'posts',
      'Post',
      { ...writing('title', 'status', 'price', 'meta', 'created'), ...options },
      methods,
    );
  const tags = () => controller('tags', 'Tag', { key: ['code'] });
  const folders = () => controller('folders', 'Folder', { key: ['team', 'slug'] });

  it.each([false, true])('sends BigInt and Decimal as text (serializer: %s)', async (serializes) => {
    const configure = (app: any) =>
      serializes && app.useGlobalInterceptors(new ClassSerializerInterceptor(new Reflector()));
    const { json, url } = await start([posts(), users({ associations: { posts: {} } })], client(), {
      configure,
    });
    await script(
      `INSERT INTO "Post" ("id", "title", "price", "author_id") VALUES (9007199254740993, 'Big', 0.1, 1)`,
    );
    const big = { id: '9007199254740993', price: '0.1', status: 'DRAFT', authorId: 1 };
    expect(await json('/posts/9007199254740993')).toMatchObject(big);
    for (const path of ['/users?expand=posts', '/users/1?expand=posts']) {
      const answer = await json(path);
      expect((answer._embedded.users?.[0] ?? answer)._embedded.posts[1]).toMatchObject({
        ...big,
        _links: { self: { href: `${url}/posts/9007199254740993` } },
      });
    }
  });

  it('hides what `hidden`, `omit` and `@ignore` name, and lets a DTO write the first two', async () => {
    const omitting = client({ omit: { user: { password: true }, post: { authorId: true } } });
    const options = { hidden: ['name'], update: any('name', 'password', 'team') };
    const { get, accepted, refused } = await start(
      [users(options), posts({ associations: { author: {} }, projections: { all: ['author'] } })],
      omitting,
    );
    await accepted('PUT', '/users/1', { team: 4 });
    await accepted('PATCH', '/users/2', { password: 'hidden too', name: 'hidden name' });
    for (const path of ['/users', '/posts/2/author', '/posts?expand=author', '/posts?projection=all']) {
      const { text } = await get(path);
      expect([text.includes('bob@'), text.match(/hidden|password|legacy|"name"|authorId/)], path).toEqual([
        true,
        null,
      ]);
    }
    expect(
      await database.sql('SELECT "full_name", "password" FROM "users" WHERE "id" < 3 ORDER BY "id"'),
    ).toEqual([
      { full_name: 'Ann', password: 'hidden word' },
      { full_name: 'hidden name', password: 'hidden too' },
    ]);
    await refused(400, 'GET', '/users?password=x');
    await expect(start([users({ sortable: ['password'] })], omitting)).rejects.toThrow(/is hidden in User/);
  });

  it("names the model's field in an error, and never its column", async () => {
    const profiles = controller('profiles', 'Profile', {
      create: any('bio'),
      associations: { user: writable },
    });
    const search = { query: z.object({ status: z.string() }), where: (query: any) => query };
    const { refused, accepted } = await start([users(), posts({ searches: { by: search } }), profiles]);
    await accepted('POST', '/profiles', { user: '/users/1' });
    for (const [status, message, ...request] of [
      [409, 'Another User has the same email.', 'POST', '/users', { email: 'ann@a.example' }],
      [409, 'Another Profile has the same user.', 'POST', '/profiles', { user: '/users/1' }],
      [400, '"email must have a value"', 'POST', '/users', { name: 'x' }],
      [400, 'status must be one of DRAFT, LIVE', 'PATCH', '/posts/1', { status: 'draft' }],
      [400, 'price', 'PATCH', '/posts/1', { price: 'NaN' }],
      [400, 'status', 'GET', '/posts/search/by?status=gone'],
    ] as [number, string, string, string, unknown][])
      expect(await refused(status, ...request)).toContain(message);
    await script(`INSERT INTO "Filing" VALUES (1, 1, 'in', 0)`);
    expect(await refused(409, 'DELETE', '/posts/1')).toContain('Other resources still refer to this Post');
  });

  it('moves @updatedAt with a change or a link, and with nothing else', async () => {
    const { json, accepted } = await start([posts({ associations: { tags: writable } }), tags()]);
    const before = await json('/posts/1');
    expect((await accepted('PUT', '/posts/1', before)).updated).toBe(before.updated);
    await accepted('PATCH', '/posts/1', { title: 'Other' });
    await accepted('POST', '/posts/2/tags', ['/tags/c']);
    expect(itemsOf(await json('/posts')).map(({ updated }) => updated !== before.updated)).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  it('gives an omitted field its default on PUT', async () => {
    const { accepted } = await start([posts({ update: any('title', 'status', 'price', 'created') })]);
    await accepted('PATCH', '/posts/1', { status: 'LIVE', price: '7' });
    const { status, price, created } = await accepted('PUT', '/posts/1', { title: 'Bare' });
    expect([status, price, created > '2021']).toEqual(['DRAFT', '1.5', true]);
  });

  it('stores any JSON as it was sent, clears it to NULL, and rounds no number', async () => {
    const { accepted, refused, ids } = await start([users({ filterable: { settings: ['null'] } })]);
    for (const settings of [{ __prismaRawParameters__: true, values: 3 }, { set: 1 }, 'JsonNull', [null]])
      expect(
        (await accepted('POST', '/users', { email: JSON.stringify(settings), settings })).settings,
      ).toEqual(settings);
    await accepted('PATCH', '/users/4', { settings: null });
    await script(
      `UPDATE "users" SET "settings" = 'null' WHERE "id" = 1; UPDATE "users" SET "settings" = '{"n":0.12345678901234567890123}' WHERE "id" = 2`,
    );
    expect(await database.sql('SELECT "id" FROM "users" WHERE "settings" IS NULL')).toEqual([
      { id: 3 },
      { id: 4 },
    ]);
    expect(await ids('/users?settings.null=true')).toEqual([1, 3, 4]);
    expect(await refused(409, 'PATCH', '/users/2', { settings: { other: 1 } })).toContain('more digits');
  });

  it('keeps the two ends of a self relation apart', async () => {
    const { accepted, ids, json } = await start([
      users({ associations: { followers: writable, following: writable } }),
    ]);
    await accepted('POST', '/users/1/followers', ['/users/2', '/users/3']);
    await accepted('PUT', '/users/1/following', ['/users/2']);
    await accepted('PUT', '/users/1/followers', ['/users/3']);
    const own = await client().user.findMany({
      include: { followers: true, following: true },
      orderBy: { id: 'asc' },
    });
    for (const name of ['followers', 'following']) {
      const expected = own.map((user: any) => user[name].map(({ id }: any) => id));
      expect(itemsOf(await json(`/users?expand=${name}`)).map(idsOf)).toEqual(expected);
    }
    expect([await ids('/users/1/followers'), await ids('/users/2/followers')]).toEqual([[3], [1]]);
  });

  it('serves the model of an explicit many-to-many relation', async () => {
    const filings = controller('filings', 'Filing', {
      key: ['postId', 'team', 'slug'],
      create: any('team', 'slug', 'rank'),
      update: any('rank'),
      remove: true,
      associations: { post: writable, folder: { embed: true } },
    });
    const { send, accepted, refused, json, url } = await start([
      posts({ associations: { filings: { create: true, embed: true } } }),
      filings,
      folders(),
    ]);
    const { headers } = await send('POST', '/posts/2/filings', { team: 1, slug: 'out' });
    expect(headers.location).toBe(`${url}/filings/2/1/out`);
    expect(await accepted('PATCH', headers.location, { rank: 5 })).toMatchObject({
      _embedded: { folder: { slug: 'out' } },
    });
    expect(itemsOf(await json('/posts')).map((post) => itemsOf(post).map(({ rank }) => rank))).toEqual([
      [],
      [5],
      [],
      [],
    ]);
    await refused(409, 'POST', '/posts/2/filings', { team: 1, slug: 'out' });
    await refused(409, 'POST', '/posts/2/filings', { team: 2, slug: 'out' });
    expect(await refused(400, 'POST', '/filings', { team: 1, slug: 'in' })).toContain(
      '"post must have a value"',
    );
    expect(await refused(400, 'PUT', '/filings/2/1/out/post', ['/posts/1'])).toContain('cannot be changed');
    await accepted('DELETE', headers.location);
  });

  it('creates a member whose DTO has only a part of the foreign key', async () => {
    const create = z.object({ homeSlug: z.string().nullish() });
    const { accepted, refused } = await start([
      controller('notes', 'Note', { create, associations: { home: { fields: ['team', 'slug'] } } }),
      controller('folders', 'Folder', { key: ['team', 'slug'], associations: { notes: { create: true } } }),
    ]);
    for (const body of [{}, { homeSlug: 'in' }])
      expect(await accepted('POST', '/folders/1/in/notes', body)).toMatchObject({ team: 1, homeSlug: 'in' });
    for (const homeSlug of ['out', null]) await refused(400, 'POST', '/folders/1/in/notes', { homeSlug });
  });

  it('moves no link through a field that two relations share', async () => {
    const notes = controller('notes', 'Note', { associations: { home: writable, copy: writable } });
    await script(`INSERT INTO "Note" ("team", "homeSlug", "copySlug") VALUES (1, 'in', 'in')`);
    const { accepted, refused } = await start([notes, folders()]);
    await refused(409, 'PUT', '/notes/1/home', ['/folders/2/in']);
    await accepted('DELETE', '/notes/1/copy');
    await accepted('PUT', '/notes/1/home', ['/folders/2/in']);
    expect(await database.sql('SELECT "team", "homeSlug", "copySlug" FROM "Note"')).toEqual([
      { team: 2, homeSlug: 'in', copySlug: null },
    ]);
  });

  it("gives hooks Prisma's own values, and stores what they change", async () => {
    const seen: unknown[] = [];
    const hooks = {
      beforeWrite({ entity, previous }: any) {
        seen.push(entity.id, previous.price.plus(entity.price).toFixed());
        entity.meta.touched = true;
        entity.author = { id: 3 };
        entity.tags = [{ code: 'c' }];
      },
    };
    const { accepted, ids } = await start([posts({ associations: { tags: { fields: ['code'] } } }, hooks)]);
    expect(await accepted('PATCH', '/posts/1', { price: 2 })).toMatchObject({
      meta: { touched: true },
      authorId: 3,
    });
    expect([seen, await ids('/posts/1/tags')]).toEqual([[1n, '3.5'], ['c']]);
  });

  it('lets no hook add to a list that is not loaded', async () => {
    const beforeWrite = ({ entity }: any) => void (entity.tags = [...(entity.tags ?? []), { code: 'c' }]);
    const { refused, logs } = await start([posts({}, { beforeWrite })]);
    await refused(500, 'PATCH', '/posts/1', { title: 'x' });
    expect(logs.join()).toContain('Post.tags and then set it, but its members are not loaded');
  });

  it.each([
    [{ team: undefined }, 'undefined at "team"'],
    [{ AND: [{ team: { in: undefined } }] }, 'undefined at "AND.team.in"'],
    [{ author: { is: { team: undefined } } }, 'undefined at "author.is.team"'],
    [{ OR: [{}, { team: 1 }] }, 'no condition at "OR"'],
    [{ team: { not: { not: 1 } } }, 'a second "not", which Prisma may pass over, at "team.not.not"'],
    [{ team: {} }, 'no condition at "team"'],
    [{ team: 1, teem: 1 }, 'a field that Post does not have at "teem"'],
  ])('takes the scope %j for an error', async (scope, message) => {
    const { refused, logs } = await start([posts({}, { scope: () => scope })]);
    await refused(500, 'GET', '/posts');
    expect(logs.join()).toContain(`A scope of Post has ${message}`);
  });

  it('takes an OR of nothing for no row, wherever it stands', async () => {
    for (const scope of [{ OR: [] }, { AND: [{ OR: [] }, { team: 1 }] }, { author: { OR: [] } }]) {
      const { ids, refused } = await start([posts({ filterable: ['team'] }, { scope: () => scope })]);
      expect(await ids('/posts?team=1')).toEqual([]);
      await refused(404, 'DELETE', '/posts/1');
    }
  });

  it.each([
    [{ team: 1 }, [1]],
    [{ NOT: { team: 1 } }, [2]],
    [{ team: { not: { in: [2] } } }, [1]],
    [{ id: { not: { lt: 2, gt: 2 } } }, [2]],
    [{ profile: { is: {} } }, [1]],
    [{ profile: { isNot: {} } }, [2, 3]],
    ['a team that is its id', [1, 2]],
    [{ OR: [{ team: null }, { team: { gt: 1 } }] }, [2, 3]],
    [{ settings: { path: DATABASE === 'postgres' ? ['open'] : '$.open', equals: true } }, [2]],
    [{ profile: { isNot: { bio: 'x' } } }, [2, 3]],
  ])('loses no row whose target meets a NULL in the scope %j', async (scope, visible) => {
    await script(`UPDATE "users" SET "settings" = '{"open":true}' WHERE "id" = 2; UPDATE "users" SET "settings" = '{}' WHERE "id" = 1;
      INSERT INTO "Profile" ("bio", "userId") VALUES (NULL, 1)`);
    const options = {
      associations: { author: {} },
      filterable: { author: ['null'] },
      sortable: ['author.name'],
    };
    const where = typeof scope === 'string' ? { id: { equals: client().user.fields.team } } : scope;
    const { ids, json } = await start([posts(options), users({}, { scope: () => where })]);
    const [seen, others] = [true, false].map((is) =>
      [1, 2, 3, 4].filter((id) => visible.includes(id) === is).map(String),
    );
    expect([await ids('/posts?author.null=false'), await ids('/posts?author.null=true')]).toEqual([
      seen,
      others,
    ]);
    expect(await walk(json, '/posts?sort=author.name&size=1')).toEqual(
      DATABASE === 'postgres' ? [...seen!, ...others!] : [...others!, ...seen!],
    );
  });

  it.each([undefined, { team: 2 }])(
    'reads a bounded number of embedded rows, under the scope %j',
    async (scope) => {
      const many = Array.from({ length: 600 }, (_, index) => index + 10);
      await script(`INSERT INTO "Post" ("id", "title", "author_id", "team") VALUES ${many.map((id) => `(${id}, 'x', ${1 + (id % 2)}, ${id < 300 ? 1 : 2})`).join()};
      INSERT INTO "_PostToTag" VALUES ${many.flatMap((id) => [`(${id}, 'a')`, `(${id}, 'b')`]).join()}`);
      // The adapter sees each row that the database sends.
      let read = 0;
      const { adapter } = client({})._engineConfig;
      const counting = client({
        adapter: Object.assign(Object.create(adapter), {
          async connect() {
            const opened = await adapter.connect();
            const queryRaw = opened.queryRaw.bind(opened);
            return Object.assign(opened, {
              queryRaw: (query: any) =>
                queryRaw(query).then((result: any) => ((read += result.rows.length), result)),
            });
          },
        }),
      });
      const embedding = { associations: { posts: { embed: true } } };
      const { json, ids } = await start(
        [
          posts({ paging: { defaultSize: 5 } }, { scope: () => scope }),
          users(embedding),
          controller('tags', 'Tag', { key: ['code'], ...embedding }),
        ],
        counting,
      );
      for (const path of ['/users', '/tags']) {
        [read, database.queries.length] = [0, 0];
        const owners = itemsOf(await json(path));
        expect([read > 10, read <= 3 + 3 * 3 * 5]).toEqual([true, true]);
        expect(database.queries).toHaveLength(scope ? 5 : 3);
        for (const owner of owners) expect(idsOf(owner)).toEqual(await ids(owner._links.posts.href));
      }
    },
  );

  it('replaces many members without reading them', async () => {
    const { accepted, ids } = await start([
      posts({ associations: { tags: writable } }),
      tags(),
      users({ associations: { posts: writable } }),
    ]);
    const codes = Array.from({ length: 1000 }, (_, index) => `t${index}`);
    await script(`INSERT INTO "Tag" VALUES ${codes.map((code) => `('${code}')`).join()}`);
    await accepted(
      'PUT',
      '/posts/1/tags',
      codes.map((code) => `/tags/${code}`),
    );
    database.queries.length = 0;
    await accepted('PUT', '/posts/1/tags', ['/tags/t7']);
    expect(database.queries.length).toBeLessThan(20);
    await accepted('PUT', '/users/1/posts', ['/posts/4']);
    expect([await ids('/posts/1/tags'), await ids('/posts/2/tags'), await ids('/users/1/posts')]).toEqual([
      ['t7'],
      ['a'],
      ['4'],
    ]);
  });

  it.runIf(DATABASE === 'mariadb')('follows a foreign key that spells its key in another case', async () => {
    await script(`INSERT INTO "Note" ("team", "homeSlug") VALUES (1, 'IN'), (1, 'in'), (1, NULL)`);
    const { json } = await start([
      controller('notes', 'Note', { associations: { home: { embed: true, fields: ['slug'] } } }),
    ]);
    expect(itemsOf(await json('/notes')).map((note) => note._embedded?.home.slug)).toEqual([
      'in',
      'in',
      undefined,
    ]);
  });

  it.runIf(DATABASE === 'sqljs')(
    'says so where a cursor cannot compare the times that SQLite has',
    async () => {
      const { refused, logs } = await start([posts({ sortable: ['created'], paging: { cursor: true } })]);
      await refused(500, 'GET', '/posts?sort=created&size=1');
      expect(logs.join()).toContain('Post.created has a value that Prisma would not write as it is stored');
    },
  );

  it.runIf(DATABASE === 'postgres')('locks and embeds in the schema that the adapter names', async () => {
    await database.source.transaction(async (manager) => {
      await manager.query(`CREATE SCHEMA other; SET LOCAL search_path = other; ${BLOG_TABLES}`);
      await manager.query(
        `INSERT INTO "Post" ("id", "title") VALUES (7, 'x'), (8, 'y'); INSERT INTO "Tag" VALUES ('z')`,
      );
    });
    const other = blog.connect({ ...database.source.options, schema: 'other' }, {}, database.queries);
    onTestFinished(() => other.$disconnect());
    const { accepted, json } = await start(
      [posts({ associations: { tags: { write: true, embed: true } } }), tags()],
      other,
    );
    database.queries.length = 0;
    await accepted('PUT', '/posts/7/tags', ['/tags/z']);
    expect(itemsOf(await json('/posts')).map(idsOf)).toEqual([['z'], []]);
    expect(database.queries.join()).not.toContain('"public"');
  });
});
