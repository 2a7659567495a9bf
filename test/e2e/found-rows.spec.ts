import { ClassSerializerInterceptor } from '@nestjs/common';
import { CollectionModel, EntityModel, Link } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { deepCopy, snakeCase } from '../support/interceptors.js';
import { fieldsOf, HAL, hrefsIn, linked, type Route, serveRows } from '../support/represented.js';

const rows = () => [
  { id: 11, name: 'Ann', lang: 'en', position: 1, phone: '1', salary: 5, status: 'open' },
  { id: 12, name: 'ann', lang: 'en', position: 2, phone: '', salary: 0, status: 'done' },
  { id: 13, name: 'Cy', lang: 'en', position: 3, phone: '3', salary: 7, status: 'done' },
];
const each = (change: (row: any, at: number) => object) => (all: any[]) =>
  all.map((row, at) => ({ ...row, ...change(row, at) }));
const reversed = (all: any[]) => all.toReversed();
const ALL = ['/rows/11', '/rows/12', '/rows/13'];

describe.each(ADAPTERS.flatMap((adapter) => [[adapter, undefined] as const, [adapter, 'default'] as const]))(
  'on %s in mode %s',
  (adapter, mode) => {
    const serve = (route: Partial<Route>) => serveRows(adapter, { handler: rows, mode, ...route });
    const hal = async (route: Partial<Route>) => (await serve(route)).hal();
    const inside = (body: any, name = 'data') => (mode ? body[name] : body);

    it.each<[string, ((all: any[]) => any)[], (string | undefined)[]]>([
      [
        'drops a row and adds its own',
        [(all) => [{ ...all[0] }, { ...all[2] }, { id: 99, lang: 'en' }]],
        [ALL[0], ALL[2], undefined],
      ],
      [
        'does so without copying',
        [(all) => [all[0], all[2], { id: 99, lang: 'en' }]],
        [ALL[0], ALL[2], undefined],
      ],
      ['puts its own row first', [(all) => [{ id: 0, name: 'All' }, ...deepCopy(all)]], [undefined, ...ALL]],
      ['replaces all by its own', [() => [{ id: 99, status: 'open' }]], [undefined]],
      [
        'encodes ids, reverses and counts anew',
        [each(({ id }, at) => ({ id: `u_${id}`, position: at + 1 })), reversed],
        ALL.toReversed(),
      ],
      ["makes each id the next row's", [each(({ id }) => ({ id: id + 1 }))], ALL],
      ['masks to what one row has', [each(() => ({ phone: '', salary: 0 }))], ALL],
      [
        'writes in lower case',
        [each(({ name }) => ({ name: name.toLowerCase() })), reversed],
        ALL.toReversed(),
      ],
      ['gives one row of its own in full', [(all) => [{ ...all[0], id: 99, name: 'Zed' }]], [undefined]],
      ['repeats a row', [(all) => deepCopy([all[0], all[0]])], [ALL[0], ALL[0]]],
    ])('behind an interceptor that %s, each item has its own links', async (_, interceptors, hrefs) => {
      const toModel = (row: any) => linked(row).embed('of', { row: row.id });
      for (const route of [{ interceptors }, { interceptors, toModel }])
        expect(hrefsIn(await hal(route))).toEqual(hrefs);
    });

    it('a counted column proves nothing', async () => {
      const handler = () => rows().map(({ id, position }) => ({ id, position }));
      const interceptors = [each(({ id }, at) => ({ id: `u_${id}`, position: at + 1 })), reversed];
      const { get, logs } = await serve({ handler, interceptors });
      expect([(await get('/', HAL)).status, logs]).toEqual([
        500,
        [expect.stringContaining('Cannot put the links back')],
      ]);
    });

    it.each(['_id', 'slug'])('%s is the key where there is no id', async (key) => {
      const body = await hal({
        handler: () => ['x y', 'z'].map((value, at) => ({ phone: at ? '' : '1', [key]: value })),
        toModel: (row) => EntityModel.of(row, Link.of(`/rows/${encodeURIComponent(row[key])}`)),
        interceptors: [
          (all: any[]) => [{ [key]: 'own', phone: '1' }, ...each(() => ({ phone: '' }))(reversed(all))],
        ],
      });
      expect(hrefsIn(body)).toEqual([undefined, '/rows/z', '/rows/x%20y']);
    });

    it('two fields are the key where the links need both', async () => {
      const body = await hal({
        handler: () =>
          [
            [1, 1],
            [1, 2],
            [2, 1],
          ].map(([userId, roleId]) => ({ userId, roleId })),
        toModel: (row) => EntityModel.of(row, Link.of(`/users/${row.userId}/roles/${row.roleId}`)),
        interceptors: [snakeCase, (all: any[]) => reversed(all).slice(0, 2)],
      });
      expect(hrefsIn(body)).toEqual(['/users/2/roles/1', '/users/1/roles/2']);
    });

    it('rows of several types may share an id', async () => {
      const body = await hal({
        handler: () => ['post', 'photo'].map((type) => ({ id: 1, type })),
        toModel: (row) => EntityModel.of(row, Link.of(`/${row.type}/1`)),
        interceptors: [snakeCase, reversed],
      });
      expect(hrefsIn(body)).toEqual(['/photo/1', '/post/1']);
    });

    it.each(['data', 'users'])('a list under %s that was filtered to nothing is no facet', async (name) => {
      const body = await hal({ interceptors: [() => ({ facets: [{ status: 'open' }], [name]: [] })] });
      expect(hrefsIn(inside(body, name))).toEqual([]);
      expect(body.facets).toEqual(mode && [{ status: 'open' }]);
    });

    it.each([deepCopy, (same: any) => same])(
      '%#: an empty list is not the errors beside it',
      async (copy) => {
        const body = await hal({
          handler: () => [],
          interceptors: [(users: any) => copy({ errors: [], users })],
        });
        expect(body.errors).toEqual(mode && []);
        expect(hrefsIn(inside(body, 'users'))).toEqual([]);
      },
    );

    it('an empty list that cannot be told from another is sent as it is, or as an empty collection', async () => {
      const body = await hal({ handler: () => [], interceptors: [() => ({ groups: [], users: [] })] });
      expect(mode ? body : hrefsIn(body)).toEqual(mode ? { groups: [], users: [] } : []);
    });

    it.each([{ id: 1 }, { id: 1, version: 1 }])(
      '%o is never taken for the meta beside it',
      async (entity) => {
        const body = await hal({
          handler: () => entity,
          interceptors: [() => ({ data: { id: 'u_1' }, meta: { version: 1 } })],
        });
        expect(inside(body)).toEqual({ id: 'u_1', _links: { self: { href: '/rows/1' } } });
      },
    );

    it('a part that an interceptor picks does not get the links of the whole', async () => {
      const handler = () => ({ id: 1, name: 'Post', author: { id: 7, name: 'Ann' } });
      for (const pick of [({ author }: any) => author, ({ author }: any) => ({ ...author })])
        expect(await hal({ handler, interceptors: [pick] })).toEqual({ id: 7, name: 'Ann' });
    });

    it.each([1, 2, 3])(
      '%i rows are found where an interceptor makes an envelope of a tuple',
      async (count) => {
        for (const copy of [deepCopy, (same: any) => same]) {
          const body = await hal({
            handler: () => [rows().slice(0, count), count],
            build: (all, [items, total]) =>
              mode ? [all.toCollectionModel(items), total] : all.toCollectionModel(items),
            interceptors: [([data, total]: any) => copy({ data, total })],
          });
          expect(hrefsIn(inside(body))).toEqual(ALL.slice(0, count));
        }
      },
    );

    it("the list is found where an interceptor takes the handler's envelope apart", async () => {
      const body = await hal({
        handler: () => ({ items: rows(), total: 3 }),
        build: (all, { items, total }) =>
          mode ? { items: all.toCollectionModel(items), total } : all.toCollectionModel(items),
        interceptors: [({ items, total }: any) => ({ data: deepCopy(items), meta: { total } })],
      });
      expect(hrefsIn(inside(body))).toEqual(ALL);
    });
  },
);

describe.each(ADAPTERS)('build on %s', (adapter) => {
  const hal = async (route: Route) => (await serveRows(adapter, route)).hal();
  const lists = () => {
    const items = rows();
    return { featured: items.slice(0, 1), items };
  };

  it.each<[string, Route, string[]]>([
    ['a tuple', { handler: () => [rows(), 3], build: (all, [items]) => all.toCollectionModel(items) }, ALL],
    ['the longer list', { handler: lists, build: (all, { items }) => all.toCollectionModel(items) }, ALL],
    [
      'the shorter list',
      { handler: lists, build: (all, { featured }) => all.toCollectionModel(featured) },
      [ALL[0]!],
    ],
    [
      'models of its own',
      {
        handler: lists,
        build: (_, { items }) =>
          CollectionModel.of(items.map((row: any) => linked({ ...row }))).withRel('rows'),
      },
      ALL,
    ],
  ])('keeps to %s', async (_, route, hrefs) => {
    const masking = (result: any) => deepCopy(result, (all) => all.filter(([name]) => name !== 'salary'));
    const body = await hal({ ...route, interceptors: [masking, ClassSerializerInterceptor] });
    expect(hrefsIn(body)).toEqual(hrefs);
    expect(JSON.stringify(body)).not.toContain('salary');
  });

  it('a list that an interceptor dropped is an empty collection', async () => {
    const build = (all: any, { items }: any) => all.toCollectionModel(items);
    const interceptors = [({ featured }: any) => ({ featured: deepCopy(featured) })];
    expect(hrefsIn(await hal({ handler: lists, build, interceptors }))).toEqual([]);
  });

  it("an interceptor's own row shows no more than the assembler would", async () => {
    const body = await hal({
      handler: rows,
      toModel: ({ id, name }) => linked({ id, name }),
      interceptors: [(all: any[]) => [{ ...all[0], id: 99 }, all[1]]],
    });
    expect(body._embedded.rows.map(fieldsOf)).toEqual([
      { id: 99, name: 'Ann' },
      { id: 12, name: 'ann' },
    ]);
  });
});
