import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  ForbiddenException,
  Param,
  Patch,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import fc from 'fast-check';
import jsonPatch from 'fast-json-patch';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { CLEANING_GUARDS, controllerAt, guardedBy } from './controller-at.js';
import { BOOK_OPTIONS } from './controllers.js';
import { SETTINGS } from './databases.js';
import { Book } from './entities.js';
import { JSON_PATCH, useLibrary } from './library.js';
import { isPrisma, RepositoryController } from './orm.js';

const set = (path: string, value: unknown, op = 'replace') => ({ op, path, value });

// What an overridden `patch` needs beside it.
const UNLINKED = { ...BOOK_OPTIONS, associations: {}, projections: {} };
const replace = () => Promise.reject(new ForbiddenException());

describe.each(SETTINGS)('JSON Patch on %s with %s', (type, adapter) => {
  const { database, start: startAny } = useLibrary(type, adapter);
  const start = (setup: object) => startAny({ ...setup, isOneWay: true });
  const serve = async (methods: object = {}, ...decorators: ClassDecorator[]) => {
    const base = RepositoryController(Book, 'patch' in methods ? UNLINKED : BOOK_OPTIONS);
    const api = await start({
      controllers: [
        controllerAt(
          'books',
          base,
          'patch' in methods ? { ...methods, replace: () => replace() } : methods,
          ...decorators,
        ),
      ],
    });
    return {
      ...api,
      patched: (...operations: object[]) => api.accepted('PATCH', '/books/1', operations, JSON_PATCH),
      rejects: (status: number, ...operations: unknown[]) =>
        api.refused(status, 'PATCH', '/books/1', operations, JSON_PATCH),
    };
  };
  const intercepting = (look: (request: any) => unknown) =>
    UseInterceptors({
      intercept: async (context: any, next: any) => (
        await look(context.switchToHttp().getRequest()),
        next.handle()
      ),
    });

  it('applies to the item as a GET shows it', async () => {
    const { patched, json } = await serve();
    const book = await patched(
      set('/title', 'First', 'test'),
      { op: 'copy', from: '/title', path: '/labels/1' },
      { op: 'move', from: '/meta/x', path: '/meta/a~1b' },
      set('/meta/y', null),
      { op: 'remove', path: '/year' },
      set('/author', '/authors/2', 'add'),
      set('/password', 'new', 'add'),
    );
    expect(book).toMatchObject({ labels: ['a', 'First', 'b'], year: null, version: isPrisma ? 1 : 2 });
    expect(book.meta).toEqual({ 'a/b': 1, y: null });
    expect((await json('/books/1/author')).name).toBe('Bob');
    expect(await database.sql('SELECT "password" FROM "book" WHERE "id" = 1')).toEqual([{ password: 'new' }]);
    expect((await patched()).version).toBe(book.version);
  });

  it('makes of a JSON column what another implementation makes of it', async () => {
    const { patched } = await serve();
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(null, 0, 'a', true),
        fc.array(tie('value'), { maxLength: 3 }),
        tie('object'),
      ),
      object: fc.dictionary(fc.constantFrom('a', 'b', '', '~/', '0'), tie('value'), {
        noNullPrototype: true,
      }),
    }));
    const document = value.map((a) => ({ meta: { a } }));
    const run = async (before: any, after: any) => {
      await database.source.manager.update(Book, 1, before);
      expect((await patched(...jsonPatch.compare(before, after, true))).meta).toEqual(after.meta);
    };
    await fc.assert(fc.asyncProperty(document, document, run), { seed: 22, numRuns: 60 });
  });

  it('names the operation that fails, and changes nothing', async () => {
    const { rejects, refused } = await serve();
    const first = set('/title', 'Other');
    expect(await rejects(409, first, set('/year', 1991, 'test'))).toMatch(
      /\[1\] The item does not have this value at ..\/year/,
    );
    for (const [operation, message] of [
      [{ op: 'merge', path: '/year' }, 'op must be one of'],
      [null, 'op must be one of'],
      [set('year', 1), 'path must be a JSON Pointer'],
      [set('/~2', 1), 'path must be a JSON Pointer'],
      [{ op: 'add', path: '/year' }, 'add needs a value'],
      [set('/labels/2', 'c'), 'the item has nothing at'],
      [set('/labels/01', 'c'), 'the item has nothing at'],
      [set('/labels/3', 'c', 'add'), 'the item has nothing at'],
      [set('/title/a', 'c', 'add'), 'the item has nothing at'],
      [{ op: 'copy', from: '/labels/length', path: '/year' }, 'the item has nothing at'],
      [{ op: 'copy', from: '/constructor', path: '/year' }, 'the item has nothing at'],
      [set('/meta/__proto__/x', 1, 'add'), 'path must not name'],
      [{ op: 'move', from: '/meta', path: '/meta/z' }, 'a value cannot move into itself'],
      [set('', []), 'the item must stay an object'],
    ] as const)
      expect(await rejects(400, first, operation)).toContain(`[1] ${message}`);
    expect(await rejects(400, set('/title', 7))).toContain('title must be a string');
    expect(await rejects(400, set('/role', 'admin'))).toContain('role cannot be changed');
    expect(await refused(400, 'PATCH', '/books/1', first, JSON_PATCH)).toContain('must be an array');
    await refused(400, 'PATCH', '/books/1', [first]);
    await refused(415, 'PUT', '/books/1', [first], JSON_PATCH);
    await refused(412, 'PATCH', '/books/1', [first], { ...JSON_PATCH, 'if-match': '"old"' });
    await refused(404, 'PATCH', '/books/9', [first], JSON_PATCH);
  });

  it('takes a hidden path for one that does not exist', async () => {
    const { send } = await serve();
    const answer = async (op: string, name: string) =>
      (
        await send(
          'PATCH',
          '/books/1',
          [{ op, path: `/${name}`, from: `/${name}`, value: 'hidden margin' }],
          JSON_PATCH,
        )
      ).text.replace(name, 'it');
    for (const op of ['test', 'add', 'replace', 'remove', 'copy', 'move'])
      expect(await answer(op, 'margin')).toBe(await answer(op, 'nope'));
  });

  it('keeps within its limits', async () => {
    const { rejects } = await serve();
    expect(await rejects(400, ...Array(1001).fill(set('/year', 1)))).toContain('at most 1000 operations');
    const doubling = Array.from({ length: 30 }, (_, index) => ({
      op: 'copy',
      from: '/meta',
      path: `/meta/${index}`,
    }));
    expect(await rejects(400, ...doubling)).toContain('copy and move take at most');
    const deepening = Array(20).fill({ op: 'copy', from: '/meta', path: '/meta/a/a' });
    expect(await rejects(400, set('/meta/a', {}, 'add'), ...deepening)).toContain('levels deep');
  });

  it('gets past no guard, interceptor or override that reads the body', async () => {
    const base = RepositoryController(Book, BOOK_OPTIONS);
    const { patched, rejects } = await serve(
      {
        patch(key: string, { isbn: _isbn, ...body }: any) {
          return base.prototype.patch.call(this, key, body);
        },
      },
      guardedBy(({ body }) => body?.year === undefined),
      intercepting(({ body }) => delete body?.price),
    );
    await rejects(403, { op: 'remove', path: '/year' });
    const book = await patched(set('/isbn', '2'), set('/price', '1'), set('/title', 'Other'));
    expect([book.isbn, Number(book.price), book.title]).toEqual(['1', 9.99, 'Other']);
  });

  it.each(CLEANING_GUARDS)('lets a guard that %s a field have its way', async (_, guard) => {
    const { patched } = await serve({}, guard);
    expect(await patched(set('/signed', true), set('/year', 1))).toMatchObject({ signed: false, year: 1 });
  });

  it('tells a caller whom an interceptor refuses nothing about the row', async () => {
    const { refused } = await serve(
      {},
      intercepting(() => Promise.reject(new ForbiddenException())),
    );
    for (const year of [1990, 1991])
      await refused(403, 'PATCH', '/books/1', [set('/year', year, 'test')], JSON_PATCH);
  });

  it('applies to the row as it is when it is written', async () => {
    const base = RepositoryController(Book, BOOK_OPTIONS);
    const { patched, send } = await serve({
      async patch(key: string, body: object) {
        await database.source.manager.update(Book, 1, { labels: ['a', 'b', 'c'], year: () => 'year + 1' });
        return base.prototype.patch.call(this, key, body);
      },
    });
    expect((await patched(set('/labels/-', 'd', 'add'))).labels).toEqual(['a', 'b', 'c', 'd']);
    expect(
      (await send('PATCH', '/books/1', [set('/year', 1991, 'test'), set('/title', 'x')], JSON_PATCH)).status,
    ).toBe(409);
  });

  it('reads nothing that an interceptor hides or masks', async () => {
    const hide = ({ isbn: _isbn, role: _role, meta: _meta, ...book }: any) => ({
      data: { ...book, labels: ['*'] },
    });
    const hiding = UseInterceptors({ intercept: (_: any, next: any) => next.handle().pipe(map(hide)) });
    const { accepted, refused } = await start({
      controllers: [controllerAt('books', RepositoryController(Book, BOOK_OPTIONS), {}, hiding)],
    });
    for (const [status, operation] of [
      [400, { op: 'copy', from: '/isbn', path: '/title' }],
      [400, set('/role', 'reader', 'add')],
      [400, set('/labels', ['*', 'c'])],
      [400, set('/meta', { z: 1 }, 'add')],
      [409, set('/isbn', '1', 'test')],
      [409, set('/labels', ['a', 'b'], 'test')],
      [400, set('/labels/-', 'c', 'add')],
    ] as const)
      await refused(status, 'PATCH', '/books/1', [operation], JSON_PATCH);
    const { data } = await accepted(
      'PATCH',
      '/books/1',
      [set('/year', 1990, 'test'), set('/title', 'Other')],
      JSON_PATCH,
    );
    expect(data.title).toBe('Other');
  });

  it('works where an interceptor supplies the scope, behind a cache, and under another name for the key', async () => {
    const base = RepositoryController(Book, UNLINKED);
    const methods = {
      replace: () => replace(),
      scope: ({ genre }: any) => ({ genre }),
      patch(key: string, body: object) {
        return base.prototype.patch.call(this, key, body);
      },
    };
    const interceptors = [
      intercepting((request) => (request.genre = 'novel')),
      UseInterceptors(CacheInterceptor),
    ];
    const controller = controllerAt('books', base, methods, ...interceptors);
    Patch(':bookId')(
      controller.prototype,
      'patch',
      Object.getOwnPropertyDescriptor(controller.prototype, 'patch')!,
    );
    Param('bookId')(controller.prototype, 'patch', 0);
    const { accepted, refused, json } = await start({
      controllers: [controller],
      imports: [CacheModule.register()],
    });
    for (const year of [1990, 1991])
      await accepted('PATCH', '/books/1', [set('/year', year, 'test'), set('/year', year + 1)], JSON_PATCH);
    expect((await json('/books/1')).year).toBe(1992);
    await refused(404, 'PATCH', '/books/2', [set('/year', 1)], JSON_PATCH);
  });

  it('keeps what a serializer masks in a JSON value', async () => {
    class Masking extends ClassSerializerInterceptor {
      override transformToPlain(value: any, options: any) {
        const plain: any = super.transformToPlain(value, options);
        return { ...plain, meta: { x: plain.meta.x }, labels: plain.labels.map(() => '*') };
      }
    }
    const { patched, rejects } = await serve({}, UseInterceptors(new Masking(new Reflector())));
    await patched(set('/meta/x', 5));
    expect((await database.source.manager.findOneByOrFail(Book, { id: 1 })).meta).toEqual({ x: 5, y: 2 });
    expect(await rejects(400, set('/labels/-', 'c', 'add'))).toContain(
      'labels holds a list that is not shown as it is stored',
    );
  });
});
