import { ClassSerializerInterceptor, Get, UseInterceptors } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { EntityModel, linkTo, methodOn } from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { Raw } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { controllerAt, guardedBy } from './controller-at.js';
import { BOOK_OPTIONS } from './controllers.js';
import { DATABASES } from './databases.js';
import { Author, Book, Line, Publisher } from './entities.js';
import { asCustomer, idsOf, itemsOf, useLibrary } from './library.js';
import { isPrisma, RepositoryController } from './orm.js';

const filterable = {
  year: ['eq', 'gte'],
  title: ['contains'],
  price: ['gt'],
  reviewed: ['lt'],
  meta: ['null'],
  author: ['eq', 'null'],
  shelf: ['eq'],
  'author.name': ['startsWith'],
  tags: ['eq'],
};
const books = (options: object = {}, methods?: object, ...decorators: ClassDecorator[]) =>
  controllerAt(
    'books',
    RepositoryController(Book, {
      ...BOOK_OPTIONS,
      filterable,
      sortable: ['title', 'year', 'author.name'],
      ...options,
    }),
    methods,
    ...decorators,
  );
const authors = (methods?: object, ...decorators: ClassDecorator[]) =>
  controllerAt(
    'authors',
    RepositoryController(Author, { associations: { books: {} } }),
    methods,
    ...decorators,
  );
const CURSOR = { paging: { cursor: true } };

const masking = (field: string, values = /./) => {
  class Masking extends ClassSerializerInterceptor {
    override transformToPlain(value: any, options: any) {
      const plain: any = super.transformToPlain(value, options);
      return values.test(plain[field] ?? '') ? { ...plain, [field]: '***' } : plain;
    }
  }
  return UseInterceptors(new Masking(new Reflector()));
};
const cursorIn = (page: any) => new URL(page._links.next.href).searchParams.get('cursor')!;

describe.each(DATABASES)('the lists of a repository on %s', (type) => {
  const { database, start } = useLibrary(type, 'express');
  const addBooks = (count: number) =>
    database.source.manager.insert(
      Book,
      Array.from({ length: count }, (_, index) => ({
        title: `Book ${index}`,
        year: index % 3,
        author: { id: 1 + (index % 2) },
      })),
    );

  it('filters by URI, by key, and by bounds that the column could not hold', async () => {
    const { ids, url } = await start({ controllers: [books()] });
    for (const query of [
      'author=1',
      'author=/authors/1',
      `author=${url}/authors/1`,
      `shelf=${encodeURIComponent('/shelves/a%2Fb/c,d')}&shelf=&year=1990&year=2020`,
      'tags=old&tags=/tags/red',
      'price.gt=9.989',
      'year.gte=-99999999999&tags=red',
      'reviewed.lt=2020-01-02T03:04:05.001Z',
      'meta.null=false',
      'title.contains=IRS&author.name.startsWith=a',
    ]) {
      await database.sql(`UPDATE "book" SET "shelfRoom" = 'a/b', "shelfSlot" = 'c,d' WHERE "id" = 1`);
      expect(await ids(`/books?${query}`), query).toEqual([1]);
    }
    expect(await ids(`/books?title.contains=${'x'.repeat(60)}`)).toEqual([]);
  });

  it('names the parameter that is wrong, and what is on offer', async () => {
    const { refused } = await start({ controllers: [books()] });
    for (const [query, message] of [
      ['year.lt=1', /year.lt.* is unknown.*year, year.gte, title.contains/],
      ['margin=1', /margin.* is unknown/],
      ['year.gte=x', /year.gte.* must be a whole number/],
      ['author=/tags/old', /author.* must be the URI or the key of one Author/],
      ['shelf=a', /shelf.* must be the URI of one Shelf/],
      ['author.null=maybe', /author.null.* must be true or false/],
      ['title.contains=%00', /title.contains.* NUL/],
      [`title.contains=${'x'.repeat(1001)}`, /at most 1000 characters/],
      ['sort=author.id', /one of title, year, author.name/],
      ['expand=author.nope', /author.nope.* On offer here: author.books/],
      ['expand=author.books.author.books', /at most 3 levels/],
    ] as const)
      expect(await refused(400, 'GET', `/books?${query}`)).toMatch(message);
  });

  it('combines filters with a search and with an association', async () => {
    const { ids, refused } = await start({ controllers: [books()] });
    expect(await ids('/books/search/since?year=1900&title.contains=sec')).toEqual([2]);
    expect(await ids('/books/search/since?year=1900&year.gte=2000')).toEqual([2]);
    expect(await refused(400, 'GET', '/books/search/since?year=1&x=1')).toMatch(/are: year, year.gte/);
    expect([await ids('/authors/1/books?tags=old'), await ids('/authors/1/books?tags=new')]).toEqual([
      [1],
      [],
    ]);
  });

  it.each([
    [
      'refuses the caller',
      () =>
        authors(
          {},
          guardedBy(() => false),
        ),
    ],
    [
      'looks at the key',
      () =>
        authors(
          {},
          guardedBy(({ params }) => params.id !== '2'),
        ),
    ],
    ['overrides findOne', () => authors({ findOne: (id: string) => ({ id }) })],
    ['masks the column', () => authors({}, masking('name'))],
  ])('follows no path to a controller that %s', async (_, target) => {
    const defaultSort = [{ property: 'author.name', direction: 'desc' }];
    const { refused, ids } = await start({ controllers: [books({ paging: { defaultSort } }), target()] });
    await database.sql('UPDATE "book" SET "authorId" = "id"');
    for (const query of ['author.name.startsWith=a', 'sort=author.name'])
      expect(await refused(403, 'GET', `/books?${query}`)).toContain('author.name');
    expect(await ids('/books')).toEqual([1, 2]);
  });

  it('sorts an embedded page as its own list, through a path too', async () => {
    const paging = { defaultSort: [{ property: 'author.name', direction: 'desc' }] };
    const { json } = await start({ controllers: [books({ paging })] });
    await database.sql(`UPDATE "book" SET "authorId" = "id", "shelfRoom" = 'a/b', "shelfSlot" = 'c,d'`);
    expect(idsOf(itemsOf(await json('/shelves'))[0])).toEqual([2, 1]);
  });

  it("keeps a path within the association's scope, and the target's", async () => {
    const associations = { order: { scope: ({ headers }: any) => ({ status: headers['x-status'] }) } };
    const lines = controllerAt(
      'lines',
      RepositoryController(Line, { associations, filterable: ['order.status'] }),
    );
    const { ids } = await start({ controllers: [lines] });
    expect(await ids('/lines?order.status=open', { ...asCustomer(2), 'x-status': 'open' })).toEqual([2]);
    expect(await ids('/lines?order.status=open', { ...asCustomer(2), 'x-status': 'paid' })).toEqual([]);
  });

  it('refuses a cursor that is broken or of another sort, and a page number', async () => {
    const { json, refused, ids } = await start({ controllers: [books(CURSOR)] });
    const cursor = cursorIn(await json('/books?size=1&sort=year'));
    expect(await ids(`/books?size=5&sort=year,asc&cursor=${cursor}`)).toEqual([2]);
    for (const query of [
      `cursor=${cursor}`,
      `sort=year,desc&cursor=${cursor}`,
      `sort=year&cursor=${cursor.slice(1)}`,
      'cursor=x',
    ])
      expect(await refused(400, 'GET', `/books?${query}`)).toMatch(
        /cursor.* is broken, or belongs to another sort/,
      );
    expect(await refused(400, 'GET', '/books?page=1')).toContain('page');
  });

  it('walks an association by the cursor of its target', async () => {
    const { json } = await start({ controllers: [books(CURSOR)] });
    await addBooks(4);
    const first = await json('/authors/1/books?size=2&sort=year');
    expect([idsOf(first), idsOf(await json(first._links.next.href))]).toEqual([[3, 5], [1]]);
  });

  it('puts no masked value into a cursor, and takes none', async () => {
    const open = await start({ controllers: [books(CURSOR)] });
    const byValue = cursorIn(await open.json('/books?size=1&sort=title'));
    const { json, refused } = await start({ controllers: [books(CURSOR, {}, masking('title'))] });
    const first = await json('/books?size=1&sort=title');
    expect(
      [byValue, cursorIn(first)].map((each) => Buffer.from(each, 'base64url').includes('First')),
    ).toEqual([true, false]);
    expect(idsOf(await json(first._links.next.href))).toEqual([2]);
    for (const filter of ['', '&year=1990'])
      await refused(400, 'GET', `/books?sort=title&cursor=${byValue}${filter}`);
    await database.source.manager.delete(Book, 1);
    expect(idsOf(await json(first._links.next.href))).toEqual([2]);
    await database.source.manager.delete(Book, 2);
    expect(await refused(400, 'GET', first._links.next.href)).toContain('items that have changed');
  });

  it.each([
    ['the last moves on', 'UPDATE "book" SET "title" = \'Z\' WHERE "id" = 4', [5, 6, 7, 1, 2, 4]],
    ['the next moves on', 'UPDATE "book" SET "title" = \'Z\' WHERE "id" = 5', [6, 7, 1, 2, 5]],
    ['the next moves back', 'UPDATE "book" SET "title" = \'A\' WHERE "id" = 5', [6, 7, 1, 2]],
    ['the third is deleted', 'DELETE FROM "book" WHERE "id" = 6', [5, 7, 1, 2]],
    ['the page is deleted', 'DELETE FROM "book" WHERE "id" IN (3, 4)', [5, 6, 7, 1, 2]],
  ])('goes on by a cursor of keys when %s', async (_, change, rest) => {
    const { json, ids } = await start({ controllers: [books(CURSOR, {}, masking('title'))] });
    await addBooks(5);
    const cursor = cursorIn(await json('/books?size=2&sort=title'));
    await database.sql(change);
    expect(await ids(`/books?sort=title&cursor=${cursor}`)).toEqual(rest);
  });

  it('refuses a cursor of keys whose items have moved together', async () => {
    class Shouting extends ClassSerializerInterceptor {
      override transformToPlain(book: any) {
        return { title: book.title.toUpperCase() };
      }
    }
    const { json, refused } = await start({
      controllers: [books(CURSOR, {}, UseInterceptors(new Shouting(new Reflector())))],
    });
    await addBooks(5);
    const { _links } = await json('/books?size=2&sort=title');
    await database.sql(`UPDATE "book" SET "title" = 'Z' WHERE "id" IN (5, 6)`);
    await refused(400, 'GET', _links.next.href);
  });

  it('filters no association whose rows the caller could learn of in no other way', async () => {
    const methods = { list: () => [], findOne: (id: string) => ({ id: Number(id) }) };
    const { refused, ids } = await start({ controllers: [books({}, methods)] });
    for (const query of ['title.contains=a', 'sort=title'])
      await refused(403, 'GET', `/authors/1/books?${query}`);
    expect(await ids('/authors/1/books')).toEqual([1]);
  });

  it.skipIf(isPrisma)('takes a scope that names a column of both tables', async () => {
    const { ids } = await start({ controllers: [books({}, { scope: () => ({ id: Raw(() => 'id > 1') }) })] });
    expect(await ids('/books?sort=author.name')).toEqual([2]);
  });

  it('puts no value into a cursor that one row behind a path masks', async () => {
    const { manager } = database.source;
    await manager.insert(Author, [
      ...Array.from({ length: 20 }, () => ({ name: 'Open' })),
      { name: 'Aaa private' },
    ]);
    await database.sql('UPDATE "book" SET "authorId" = 25 - "id" * 2');
    const { json } = await start({ controllers: [books(CURSOR), authors({}, masking('name', /private/))] });
    const first = await json('/books?size=1&sort=author.name');
    expect(Buffer.from(cursorIn(first), 'base64url').includes('private')).toBe(false);
    expect([idsOf(first), idsOf(await json(first._links.next.href))]).toEqual([[1], [2]]);
  });

  it('names no refused row in the cursor of an association', async () => {
    const { json } = await start({
      controllers: [
        books(
          CURSOR,
          {},
          guardedBy(({ params }) => params.id !== '3'),
        ),
      ],
    });
    await addBooks(4);
    const first = await json('/authors/1/books?size=2');
    expect(Buffer.from(cursorIn(first).slice(0, -8), 'base64url').includes('3')).toBe(false);
    expect([idsOf(first), idsOf(await json(first._links.next.href))]).toEqual([[1], [5]]);
  });

  it('takes as many queries for a long page as for a short one', async () => {
    const { json } = await start({ controllers: [books()] });
    const feed = await start({ controllers: [books(CURSOR)] });
    await addBooks(60);
    const count = async (path: string, get = json) => {
      database.queries.length = 0;
      expect(itemsOf(await get(path))).not.toEqual([]);
      return database.queries.length;
    };
    // Prisma takes one more for a to-many association, for a cursor's path, and on MariaDB for a part of a text.
    const [more, text] = [Number(isPrisma), Number(isPrisma && type === 'mariadb')];
    for (const size of [2, 25]) {
      const query = `size=${size}&author.name.startsWith=a&author.null=false&sort=author.name`;
      expect(await count(`/books?${query}`)).toBe(2 + text);
      expect(await count(`/books?${query}&expand=author.books.tags`)).toBe(5 + more + text);
      expect(await count(`/books?${query}`, feed.json)).toBe(1 + more + text);
      const { _links } = await feed.json(`/books?size=${size}&sort=title`);
      expect(await count(_links.next.href, feed.json)).toBe(1);
    }
  });

  it('expands behind an association that is embedded already, and no further than is listed', async () => {
    const { json, refused } = await start();
    await database.sql(`UPDATE "book" SET "shelfRoom" = 'a/b', "shelfSlot" = 'c,d'`);
    const [shelf] = itemsOf(await json('/shelves?expand=books.author,books.tags'));
    expect(
      shelf._embedded.books.map((book: any) => [book._embedded.author?.name, book._embedded.tags.length]),
    ).toEqual([
      ['Ann', 2],
      [undefined, 0],
    ]);
    await refused(400, 'GET', '/authors?expand=books.publisher');
  });

  it('offers each filter in templates, OpenAPI and the profile', async () => {
    const controller = books(CURSOR);
    const home = controllerAt('home', Object, {
      get: () => EntityModel.of({}, linkTo((methodOn(controller) as any).list()).withRel('books')),
    });
    Get()(home.prototype, 'get', Object.getOwnPropertyDescriptor(home.prototype, 'get')!);
    let paths: any;
    const configure = (app: any) =>
      ({ paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build()));
    const { json, get } = await start({
      controllers: [controller, home],
      imports: [ProfileModule.forRoot()],
      configure,
    });
    const names =
      'year,year.gte,title.contains,price.gt,reviewed.lt,meta.null,author,author.null,shelf,author.name.startsWith,tags'.split(
        ',',
      );
    expect((await json('/home'))._links.books.href).toContain(
      `{?${names.join('*,')}*,projection,cursor,size,sort*,expand*}`,
    );
    expect((await json('/books/search'))._links.since.href).toContain('{?year,year.gte*,');
    const parametersOf = (path: string) =>
      Object.fromEntries(paths[path].get.parameters.map(({ name, schema }: any) => [name, schema]));
    for (const path of ['/books', '/books/search/since', '/authors/{id}/books']) {
      expect(Object.keys(parametersOf(path))).toEqual(expect.arrayContaining([...names, 'cursor']));
      expect(parametersOf(path)).toMatchObject({
        'year.gte': { items: { type: 'integer' } },
        'author.null': { items: { type: 'boolean' } },
      });
    }
    expect(parametersOf('/books').expand.items.enum).toContain('author.books.tags');
    const { text } = await get('/profile/books');
    expect(names.filter((name) => !text.includes(`"${name}"`))).toEqual([]);
  });

  it.each([
    [{ filterable: { title: ['like'] } }, /filterable.title\[0\].* must be one of eq, ne/],
    [{ filterable: { year: ['contains'] } }, /"year", which is not stored as plain text/],
    [{ filterable: { genre: ['gt'] } }, /"genre", which has no order/],
    [{ filterable: ['author.nope'] }, /"author.nope", which is no column of Author/],
    [{ filterable: ['publisher.name'] }, /needs "publisher" in the option "associations"/],
    [{ filterable: ['tags.label'] }, /leads through an association that has many members/],
    [{ sortable: ['cover.book.margin'] }, /"cover.book.margin", which is hidden in Book/],
    [
      { sortable: ['cover.book.publisher.name'] },
      /no RepositoryController\(Book\) lists the association "publisher"/,
    ],
    [{ sortable: ['author'] }, /"author", which is an association/],
    [{ paging: { cursor: true, count: true } }, /paging.count/],
  ])('refuses %j at start-up', async (options, message) => {
    await expect(async () => start({ controllers: [books(options)] })).rejects.toThrow(message);
  });

  it('refuses a path to a column that its own controller hides', async () => {
    const publishers = controllerAt('publishers', RepositoryController(Publisher, { hidden: ['name'] }));
    const options = {
      associations: { publisher: {} },
      filterable: ['publisher.name'],
      sortable: [],
      projections: {},
    };
    await expect(start({ controllers: [books(options), publishers] })).rejects.toThrow(
      /is hidden in Publisher/,
    );
  });
});
