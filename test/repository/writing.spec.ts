import { ConflictException, Controller, ValidationPipe } from '@nestjs/common';
import { halForms } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { BOOK_OPTIONS } from './controllers.js';
import { hasNativeTypes, SETTINGS } from './databases.js';
import { Audit, Book } from './entities.js';
import { itemsOf, URI_LIST, useLibrary } from './library.js';
import { isPrisma, orm, RepositoryController } from './orm.js';

describe.each(SETTINGS)('writing to a repository on %s and %s', (type, adapter) => {
  const { database, start } = useLibrary(type, adapter);
  const passwordOf = async (id: number) =>
    (await database.source.manager.findOne(Book, {
      where: { id },
      select: { id: true, password: true },
      loadEagerRelations: false,
    }))!.password;

  it('creates an item with its associations', async () => {
    const { send, json, ids, url } = await start();
    const book = {
      title: 'Third 📚',
      genre: 'poem',
      published: '2024-02-29',
      reviewed: '2024-03-01T10:00:00.000Z',
      meta: { a: [1] },
    };
    const { status, headers, body } = await send('POST', '/books', {
      ...book,
      price: '1234.5',
      author: `${url}/authors/2`,
      tags: ['/tags/new'],
    });
    expect([status, headers.location]).toEqual([201, `${url}/books/3`]);
    expect(body).toMatchObject(book);
    expect(Number(body.price)).toBe(1234.5);
    expect(await json('/books/3')).toEqual(body);
    expect([await ids('/authors/2/books'), await ids('/books/3/tags')]).toEqual([[3], ['new']]);
  });

  it.skipIf(type === 'sqljs')('keeps every digit of a bigint', async () => {
    const { send } = await start();
    expect((await send('PATCH', '/books/1', { copies: '9007199254740993' })).body.copies).toBe(
      '9007199254740993',
    );
  });

  it('writes only the fields of the DTO, with or without a global pipe', async () => {
    for (const configure of [
      undefined,
      (app: any) => app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true })),
    ]) {
      const { refused, send } = await start({ configure });
      expect(await refused(400, 'POST', '/books', { id: 1, title: 'x' })).toContain('id');
      for (const body of [
        { role: 'admin' },
        { author: { id: 1, name: 'z' } },
        { margin: 'x' },
        { publisher: '/publishers/1' },
        { version: 99 },
        { title: '' },
        { title: null },
      ])
        expect(await refused(400, 'PATCH', '/books/1', body)).toContain(Object.keys(body)[0]);
      expect((await send('PATCH', '/books/1', { year: 1 })).body.year).toBe(1);
    }
  });

  it('refuses a value that its column cannot hold', async () => {
    const { refused } = await start();
    for (const body of [
      { title: 'a\0b' },
      { year: 1.5 },
      { year: 1e30 },
      { copies: '9'.repeat(20) },
      { genre: 'essay' },
      { reviewed: 'today' },
      ...(hasNativeTypes
        ? [{ title: 'x'.repeat(51) }, { price: '1.234' }, { price: '12345' }, { published: '2023-02-29' }]
        : []),
    ])
      expect(await refused(400, 'PATCH', '/books/1', body)).toContain(Object.keys(body)[0]);
    await refused(400, 'PATCH', '/books/1', [1]);
    await refused(415, 'PATCH', '/books/1', 'title=x', {
      'content-type': 'application/x-www-form-urlencoded',
    });
    await refused(415, 'PUT', '/books/1/author', '/authors/2', { 'content-type': 'text/plain' });
    await refused(400, 'PATCH', '/books/1', `{"meta":${'{"a":'.repeat(5000)}1${'}'.repeat(5001)}`, {
      'content-type': 'application/json',
    });
  });

  it('takes back what a GET gave, and sets only what changed', async () => {
    const { send, json, ids } = await start();
    const before = await json('/books/1');
    database.queries.length = 0;
    const { body } = await send('PUT', '/books/1', { ...before, title: 'Changed' });
    expect(body).toEqual({
      ...before,
      title: 'Changed',
      version: isPrisma ? 1 : 2,
      updated: expect.any(String),
    });
    const updates = database.queries.filter((sql) => sql.startsWith('UPDATE'));
    expect(
      updates.map((sql) =>
        sql
          .split('WHERE')[0]!
          .match(/\w+(?=\W = )/g)!
          .sort(),
      ),
    ).toEqual([['title', 'updated', ...(isPrisma ? [] : ['version'])]]);
    expect([await passwordOf(1), await ids('/books/1/tags')]).toEqual(['hidden word', ['old', 'red']]);
  });

  it('clears omitted columns on PUT, and never creates', async () => {
    const { send, json, refused } = await start();
    expect((await send('PUT', '/books/1', { title: 'Bare' })).body).toMatchObject({
      isbn: null,
      year: null,
      meta: { x: 1, y: 2 },
      genre: 'novel',
    });
    expect([await passwordOf(1), (await json('/books/1/author')).id]).toEqual(['hidden word', 1]);
    await refused(404, 'PUT', '/books/9', { title: 'x' });
  });

  it('merges a patch', async () => {
    const { send } = await start();
    const { body } = await send(
      'PATCH',
      '/books/1',
      { labels: ['c'], meta: { x: null }, isbn: null, password: 'new' },
      { 'content-type': 'application/merge-patch+json' },
    );
    expect([body.labels, body.meta, body.isbn, body.year, await passwordOf(1)]).toEqual([
      ['c'],
      { y: 2 },
      null,
      1990,
      'new',
    ]);
  });

  it('answers conflicts with 409', async () => {
    const { refused, send } = await start();
    await refused(409, 'DELETE', '/authors/1');
    expect(await refused(409, 'POST', '/books', { title: 'Twin', isbn: '1' })).toContain('isbn');
    expect(await refused(409, 'POST', '/tags', { code: 'old', label: 'overwritten' })).toContain('code');
    expect(await refused(400, 'PATCH', '/tags/old', { code: 'new' })).toContain('code');
    expect((await send('DELETE', '/authors/2')).status).toBe(204);
    await refused(404, 'DELETE', '/authors/2');
  });

  it('binds and unbinds from either side', async () => {
    const { send, get, json, ids, url } = await start();
    const write = async (method: string, path: string, uris?: string) =>
      expect((await send(method, path, uris, uris === undefined ? {} : URI_LIST)).status).toBe(204);
    await write('POST', '/authors/1/books', '/books/2');
    expect((await json('/books/2/author')).id).toBe(1);
    await write('PUT', '/books/2/author', `\uFEFF# a comment\r\n\r\n${url}/authors/2\r\n`);
    expect(await ids('/authors/1/books')).toEqual([1]);
    await write('DELETE', '/books/2/author');
    await write('DELETE', '/authors/1/books/1');
    expect([(await get('/books/1/author')).status, (await get('/books/2/author')).status]).toEqual([
      204, 204,
    ]);

    await write('POST', '/books/1/tags', '/tags/new\n/tags/old\n/tags/new');
    await write('DELETE', '/books/1/tags/red');
    await write('PUT', '/tags/new/books', '/books/2');
    expect([await ids('/books/1/tags'), await ids('/books/2/tags'), await ids('/tags')]).toEqual([
      ['old'],
      ['new'],
      ['new', 'old', 'red'],
    ]);
    await write('PUT', '/books/1/tags', '');
    expect(await ids('/books/1/tags')).toEqual([]);
    expect((await send('PUT', '/books/1/tags', ['/tags/red'])).status).toBe(204);
    expect(await ids('/books/1/tags')).toEqual(['red']);

    const cover = (
      await send('POST', '/covers', { colour: 'blue', book: '/books/1' })
    ).headers.location.slice(url.length);
    expect((await json('/books/1/cover')).colour).toBe('blue');
    await write('PUT', `${cover}/book`, '/books/2');
    expect([(await get('/books/1/cover')).status, (await json(`${cover}/book`)).id]).toEqual([204, 2]);
  });

  it('refuses a URI that names no such row', async () => {
    const { refused } = await start();
    for (const uris of [
      '/authors/999',
      '/publishers/1',
      'http://other.example/authors/2',
      '/authors/1\n/authors/2',
      '',
      'x',
    ])
      expect(await refused(400, 'PUT', '/books/1/author', uris, URI_LIST)).toContain('author');
    await refused(400, 'PUT', '/books/1/tags', '/tags/new\n/tags/missing', URI_LIST);
    await refused(400, 'PUT', '/books/1/tags', {});
    expect(await refused(400, 'POST', '/books/1/tags', '/tags/new\n'.repeat(1001), URI_LIST)).toContain(
      '1000',
    );
  });

  it('serves composite keys with any characters', async () => {
    const { send, json, ids, url } = await start();
    const { headers, body } = await send('POST', '/shelves', { room: 'é/ %', slot: 'c,d?' });
    expect(body._links.self.href).toBe(headers.location);
    const path = headers.location.slice(url.length);
    expect((await send('PATCH', path, { width: 3 })).body).toMatchObject({
      room: 'é/ %',
      slot: 'c,d?',
      width: 3,
    });
    const [first] = itemsOf(await json('/shelves')).filter(({ room }) => room === 'a/b');
    expect((await send('PUT', '/books/1/shelf', first._links.self.href, URI_LIST)).status).toBe(204);
    expect((await json('/books/1/shelf'))._links.self).toEqual(first._links.self);
    expect(await ids('/shelves/a%2Fb/c%2Cd/books')).toEqual([1]);
    await send('POST', '/shelves', { room: 'a/b', slot: 'e' });
    await send('PUT', '/books/1/shelf', '/shelves/a%2Fb/e', URI_LIST);
    expect(await ids('/shelves/a%2Fb/e/books')).toEqual([1]);
    expect((await send('DELETE', path)).status).toBe(204);
  });

  it('runs hooks inside the transaction', async () => {
    const kinds: string[] = [];
    @Controller('books')
    class Books extends RepositoryController(Book, BOOK_OPTIONS) {
      protected override beforeWrite({ entity }: any) {
        entity.role = 'stamped';
      }
      protected override async afterWrite({ kind, association, entity, manager, request }: any) {
        await orm.audit(manager, `${kind} ${entity.id}`);
        if (request.headers['x-fail']) throw new ConflictException('Not today');
        kinds.push([kind, association].join(' ').trim());
      }
    }
    const { send, refused, json } = await start({ controllers: [Books] });
    const writes: [string, string, any][] = [
      ['POST', '/books', { title: 'x', tags: ['/tags/new'] }],
      ['PATCH', '/books/1', { year: 1 }],
      ['POST', '/books/1/tags', ['/tags/new']],
      ['DELETE', '/books/1/author', undefined],
      ['DELETE', '/books/2', undefined],
    ];
    for (const write of writes) {
      await refused(409, ...write, { 'x-fail': 'yes' });
      await send(...write);
    }
    expect(kinds).toEqual(['create', 'update', 'link tags', 'unlink author', 'remove']);
    expect([await database.source.manager.count(Audit), (await json('/books/1')).role]).toEqual([
      5,
      'stamped',
    ]);
  });

  it.each([
    ['with a version', '/books/1', (value: number) => ({ year: value })],
    ['without one', '/authors/1', (value: number) => ({ name: `${value}` })],
  ])('loses no update %s', async (_, path, change) => {
    const { send, get, refused } = await start({ options: { mediaTypes: [halForms()] } });
    const { etag } = (await get(path)).headers;
    expect((await get(path, { 'if-none-match': etag })).status).toBe(304);
    const both = await Promise.all(
      [1, 2].map((value) => send('PATCH', path, change(value), { 'if-match': etag })),
    );
    expect(both.map(({ status }) => status).sort((a, b) => a - b)).toEqual([200, 412]);
    await refused(412, 'DELETE', path, undefined, { 'if-match': etag });
    const other = (await get(path, { accept: 'application/prs.hal-forms+json' })).headers.etag;
    expect(other).not.toBe((await get(path)).headers.etag);
    expect((await send('PATCH', path, change(3), { 'if-match': `"x", ${other}` })).status).toBe(200);
    expect((await send('PATCH', path, change(4), { 'if-match': '*' })).status).toBe(200);
  });

  it('saves two patches of different fields', async () => {
    const { send, json } = await start();
    await Promise.all(
      [{ title: 'A' }, { year: 1 }, { meta: { a: 1 } }, { meta: { b: 2 } }].map((body) =>
        send('PATCH', '/books/1', body),
      ),
    );
    expect(await json('/books/1')).toMatchObject({ title: 'A', year: 1, meta: { x: 1, y: 2, a: 1, b: 2 } });
  });

  it('changes the ETag with what is expanded, and keeps If-Match for the row', async () => {
    const { send, get } = await start();
    const { etag } = (await get('/books/1?expand=author')).headers;
    await send('PATCH', '/authors/1', { name: 'Anne' });
    expect((await get('/books/1?expand=author', { 'if-none-match': etag })).status).toBe(200);
    expect((await send('POST', '/books/1/tags', ['/tags/new'], { 'if-match': etag })).status).toBe(204);
    expect((await send('PATCH', '/books/1', { year: 1 }, { 'if-match': etag })).status).toBe(412);
  });

  it('can require If-Match', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, { ...BOOK_OPTIONS, requireIfMatch: true }) {}
    const { refused } = await start({ controllers: [Books] });
    await refused(428, 'PATCH', '/books/1', { year: 1 });
    await refused(428, 'DELETE', '/books/1');
    await refused(428, 'DELETE', '/books/1/author');
  });
});
