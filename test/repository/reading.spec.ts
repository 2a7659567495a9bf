import { ClassSerializerInterceptor, Controller } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { halForms } from 'nestjs-hateoas';
import { checkLinks } from 'nestjs-hateoas/testing';
import { describe, expect, it } from 'vitest';
import { hasNativeTypes, SETTINGS } from './databases.js';
import { Book } from './entities.js';
import { asCustomer, itemsOf, useLibrary } from './library.js';
import { isPrisma, RepositoryController } from './orm.js';

describe.each(SETTINGS)('reading a repository on %s and %s', (type, adapter) => {
  const { database, start } = useLibrary(type, adapter);
  const addBooks = async (count: number) => {
    for (let index = 0; index < count; index++)
      await database.source.manager.save(Book, {
        title: `Book ${index}`,
        author: { id: 2 },
        tags: [{ code: 'new' }],
        shelf: { room: 'a/b', slot: 'c,d' },
      });
  };

  it('gives an item its columns and links', async () => {
    const { json, url } = await start();
    const { _links, updated, price, copies, ...book } = await json('/books/1');
    expect(book).toEqual({
      id: 1,
      title: 'First',
      isbn: '1',
      genre: 'novel',
      year: 1990,
      published: '1990-02-03',
      reviewed: '2020-01-02T03:04:05.000Z',
      signed: false,
      labels: ['a', 'b'],
      meta: { x: 1, y: 2 },
      role: 'reader',
      version: 1,
    });
    expect([`${price}`, `${copies}`, Date.parse(updated) > 0]).toEqual(['9.99', '12', true]);
    expect(_links).toEqual({
      self: { href: `${url}/books/1` },
      ...Object.fromEntries(
        ['author', 'tags', 'cover', 'shelf'].map((name) => [name, { href: `${url}/books/1/${name}` }]),
      ),
    });
  });

  it('pages, filters and sorts', async () => {
    const { json, ids, url } = await start();
    const page = await json('/books?size=1&genre=novel&genre=poem&sort=year,desc');
    expect(Object.keys(page).sort()).toEqual(['_embedded', '_links', 'page']);
    expect(page.page).toEqual({ size: 1, totalElements: 2, totalPages: 2, number: 0 });
    expect(page._embedded.books[0].id).toBe(2);
    expect(page._links.search.href).toBe(`${url}/books/search`);
    expect(await ids(page._links.next.href.slice(url.length))).toEqual([1]);
    expect(await ids('/books?genre=poem&year=1990')).toEqual([]);
    for (const query of ['signed=false', 'published=1990-02-03', 'copies=12', 'genre=&year=1990'])
      expect(await ids(`/books?${query}`), query).toEqual([1]);
  });

  it('refuses unknown and hidden names alike, and values that no column holds', async () => {
    const { refused } = await start();
    for (const query of ['sort=NAME', 'NAME=x', 'projection=NAME', 'expand=NAME']) {
      const unknown = await refused(400, 'GET', `/books?${query.replace('NAME', 'nonsense')}`);
      for (const name of ['password', 'margin', 'publisher', 'id;x'])
        expect(await refused(400, 'GET', `/books?${query.replace('NAME', name)}`)).toBe(
          unknown.replace('nonsense', name),
        );
    }
    for (const query of [
      'year=x',
      'year=99999999999999999999',
      'genre=essay',
      ...(hasNativeTypes ? ['published=1990-02-30'] : []),
      'signed=2',
    ])
      expect(await refused(400, 'GET', `/books?${query}`)).toContain(query.split('=')[0]);
    for (const path of [
      'books/x',
      'books/1.5',
      'books/1x',
      'books/99999999999999999999',
      'books/9',
      'covers/x',
      'tags/%00',
      'books/1/tags/new',
    ])
      await refused(404, 'GET', `/${path}`);
  });

  it('shows each row once in pages of equal values', async () => {
    await addBooks(28);
    const { ids } = await start();
    const pages = await Promise.all(
      [0, 1, 2, 3, 4].map((page) => ids(`/books?sort=genre&size=7&page=${page}`)),
    );
    expect(pages.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 30 }, (_, index) => index + 1));
  });

  it('searches', async () => {
    const { json, ids, refused, url } = await start();
    const { _links } = await json('/books/search');
    expect(_links.since).toMatchObject({
      href: expect.stringContaining(`${url}/books/search/since{?year,`),
      templated: true,
    });
    expect(await ids('/books/search/since?year=2000')).toEqual([2]);
    expect(await ids('/books/search/by?name=A')).toEqual([1]);
    expect(await refused(400, 'GET', '/books/search/since?year=soon')).toContain('year');
    expect(await refused(400, 'GET', '/books/search/since')).toContain('year');
  });

  it('follows all four kinds of relation', async () => {
    const { get, json, ids, url } = await start();
    const author = await get('/books/1/author');
    expect([author.body.name, author.headers['content-location']]).toEqual(['Ann', `${url}/authors/1`]);
    expect((await get('/books/2/author')).status).toBe(204);
    expect((await get('/books/2/cover')).status).toBe(204);
    expect(await ids('/books/1/tags')).toEqual(['old', 'red']);
    expect((await json('/books/1/tags?size=1')).page.totalElements).toBe(2);
    expect((await json('/books/1/tags/red'))._links.self.href).toBe(`${url}/tags/red`);
    expect(await ids('/tags/red/books')).toEqual([1]);
    expect(await ids('/authors/1/books?genre=novel&sort=title')).toEqual([1]);
    expect(await ids('/authors/1/books?genre=poem')).toEqual([]);
  });

  it('links to an absent row only where it can be written', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, { associations: { author: {} } }) {}
    const { json } = await start({ controllers: [Books] });
    expect(itemsOf(await json('/books')).map(({ _links }) => 'author' in _links)).toEqual([true, false]);
  });

  it('expands, embeds and projects', async () => {
    await addBooks(25);
    const { json, url } = await start();
    const { _embedded } = await json('/books/1?expand=author,tags');
    expect([_embedded.author.name, _embedded.tags.length]).toEqual(['Ann', 2]);
    const { _links, ...brief } = await json('/books/1?projection=brief');
    expect(brief).toEqual({
      title: 'First',
      author: { id: 1, name: 'Ann' },
      tags: ['old', 'red'].map((code) => ({ code, label: 'none' })),
    });
    expect(_links.self.href).toBe(`${url}/books/1`);
    const [shelf] = itemsOf(await json('/shelves'));
    expect(shelf._embedded.books).toHaveLength(20);
    expect((await json(shelf._links.books.href.slice(url.length))).page.totalElements).toBe(25);
  });

  it.each([false, true])('hides what is hidden on every path (serializer: %s)', async (serializes) => {
    const configure = (app: any) =>
      serializes && app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)));
    const { get, send } = await start({ configure, options: { mediaTypes: [halForms()] } });
    for (const accept of ['application/hal+json', 'application/prs.hal-forms+json']) {
      const answers = [
        await send('PATCH', '/books/1', { password: 'hidden too' }, { accept }),
        await send('POST', '/books', { title: 'x', password: 'hidden' }, { accept }),
      ];
      for (const path of [
        '/books',
        '/books/1',
        '/authors/1/books',
        '/authors?expand=books',
        '/tags/old/books/1',
        '/books/search/by?name=A',
      ])
        answers.push(await get(path, { accept }));
      for (const { text } of answers) {
        expect(text).toContain('"title"');
        expect(text).not.toMatch(/hidden|margin|publisher/);
      }
    }
  });

  it('needs no more queries for a larger page', async () => {
    await addBooks(40);
    const { get } = await start();
    const count = async (path: string) => {
      database.queries.length = 0;
      expect((await get(path)).status).toBe(200);
      return database.queries.length;
    };
    for (const size of [2, 40])
      expect([
        await count(`/books?size=${size}`),
        await count(`/books?size=${size}&expand=author,tags`),
        await count(`/books?size=${size}&projection=brief`),
      ]).toEqual(isPrisma ? [2, 5, 5] : [2, 4, 4]);
    expect([await count('/books/1'), await count('/shelves')]).toEqual([1, 2]);
  });

  it('answers HEAD, OPTIONS and methods that are off', async () => {
    const { send } = await start();
    const options = await send('OPTIONS', '/books/1');
    expect(options.headers).toMatchObject({
      allow: 'GET, HEAD, PUT, PATCH, DELETE, OPTIONS',
      'accept-patch': expect.stringContaining('merge-patch'),
    });
    const off = await send('DELETE', '/publishers/1');
    expect([off.status, off.headers.allow]).toEqual([405, 'GET, HEAD, OPTIONS']);
    expect((await send('POST', '/publishers', {})).status).toBe(405);
    const head = await send('HEAD', '/books/1');
    expect([head.status, head.text, 'etag' in head.headers, 'last-modified' in head.headers]).toEqual([
      200,
      '',
      true,
      true,
    ]);
  });

  it('has no broken link', async () => {
    const { app } = await start();
    for (const start of ['/books', '/shelves', '/products'])
      expect(await checkLinks(app, { start, headers: asCustomer(1) })).toMatchObject({
        broken: [],
        truncated: false,
      });
  });
});
