import {
  ClassSerializerInterceptor,
  Controller,
  ForbiddenException,
  Get,
  UseInterceptors,
} from '@nestjs/common';
import fc from 'fast-check';
import { Traverson } from 'nestjs-hateoas/client';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { describe, expect, it, onTestFinished } from 'vitest';
import { asTwin, HAL, interceptorsFor, mediaTypes, TYPES, withoutNull } from '../properties/sent/twin.js';
import { SECRETS } from '../properties/sent/results.js';
import { deepCopy, mapping } from '../support/interceptors.js';
import { controllerAt } from './controller-at.js';
import { BOOK_OPTIONS } from './controllers.js';
import { SETTINGS } from './databases.js';
import { Author, Book } from './entities.js';
import { useLibrary } from './library.js';
import { isPrisma, RepositoryController, served, where } from './orm.js';

const RUNS = Number(process.env.RUNS ?? 40);

describe.each(SETTINGS)('a repository behind interceptors, on %s and %s', (type, adapter) => {
  const { database, start: startAny } = useLibrary(type, adapter);
  const start = (setup: object) => startAny({ ...setup, isOneWay: true });
  const books = (embed: boolean, ...decorators: ClassDecorator[]) =>
    controllerAt(
      'books',
      RepositoryController(Book, { ...BOOK_OPTIONS, associations: { author: { embed }, tags: { embed } } }),
      {},
      ...decorators,
    );

  it.each([false, true])(
    'has the status of its twin, and sends what that sends, with embed: %s',
    async (embed) => {
      await database.sql(`UPDATE "book" SET "isbn" = 'hash-1' WHERE "id" = 1`);
      await database.sql(`UPDATE "book" SET "isbn" = 'hash-2', "authorId" = 2 WHERE "id" = 2`);
      for (const id of [1, 2])
        await database.sql(`UPDATE "author" SET "name" = 'token-${id}' WHERE "id" = ${id}`);
      await database.sql(`UPDATE "tag" SET "label" = 'pin-1' WHERE "code" = 'old'`);
      const STEPS = interceptorsFor(served(Book), {
        secret: 'isbn',
        owner: 'year',
        one: 'author',
        many: 'tags',
        inner: 'name',
      });
      let chain: (keyof typeof STEPS)[] = [];
      let data: any;
      const interceptors = UseInterceptors(
        mapping((result) => chain.reduce((each, name) => STEPS[name](each), result)),
      );
      const asBook = (row: object) => Object.setPrototypeOf(deepCopy(row), served(Book).prototype);
      @Controller('twin')
      @interceptors
      class Twin {
        @Get() read() {
          return Array.isArray(data) ? data.map(asBook) : asBook(data);
        }
      }
      const { get } = await start({
        controllers: [books(embed, interceptors), Twin],
        options: { mediaTypes },
      });
      const counts = { refused: 0, hidden: 0 };

      const check = async (path: string, expand: string, steps: typeof chain, accept: string) => {
        const url = embed ? path : path + expand;
        chain = [];
        data = asTwin((await get(url)).body, 'books');
        chain = steps;
        const [twin, hal, other] = [
          await get('/twin'),
          await get(url, { accept: HAL }),
          await get(url, { accept }),
        ];
        expect([hal.status, other.status]).toEqual([twin.status, twin.status]);
        counts.refused += Number(twin.status !== 200);
        if (twin.status !== 200) return;
        const allowed: string[] = twin.text.match(SECRETS) ?? [];
        expect((other.text.match(SECRETS) ?? []).filter((secret) => !allowed.includes(secret))).toEqual([]);
        expect(asTwin(hal.body, 'books')).toEqual(withoutNull(twin.body, 'author'));
        counts.hidden += Number(allowed.length < JSON.stringify(data).match(SECRETS)!.length);
      };
      await fc.assert(
        fc.asyncProperty(
          fc.constantFrom('/books', '/books/1', '/books/2'),
          fc.constantFrom('', '?expand=author', '?expand=author,tags'),
          fc.array(fc.constantFrom(...(Object.keys(STEPS) as typeof chain)), { minLength: 1, maxLength: 3 }),
          fc.constantFrom(...TYPES),
          check,
        ),
        { seed: Number(process.env.SEED ?? 34), numRuns: RUNS },
      );
      expect([counts.refused > 0, counts.hidden > RUNS / 10]).toEqual([true, true]);
    },
  );

  const isOpen = (book: any) => book.publisher?.id !== 1;
  const check = mapping((result) => {
    if (Array.isArray(result)) return result.filter(isOpen);
    if (!isOpen(result)) throw new ForbiddenException();
    return result;
  });
  it.skipIf(isPrisma).each([
    ['alone', [check]],
    ['inside the serializer', [ClassSerializerInterceptor, check]],
    ['outside the serializer', [check, ClassSerializerInterceptor]],
  ])('shows the eager relations to an interceptor %s, and does not send them', async (_name, chain) => {
    const { get, json } = await start({ controllers: [books(false, UseInterceptors(...chain))] });
    expect((await get('/books/1')).status).toBe(403);
    expect((await get('/books/1?expand=author')).status).toBe(403);
    expect(await json('/books/2')).not.toHaveProperty('publisher');
    const { books: listed } = (await json('/books'))._embedded;
    expect([listed[0].id, 'publisher' in listed[0]]).toEqual([2, false]);
  });

  it("lets the entity's toJSON see what an interceptor deleted, beside an embedded row", async () => {
    const { prototype } = served(Book);
    prototype.toJSON = function () {
      return { ...this };
    };
    onTestFinished(() => {
      delete prototype.toJSON;
    });
    const hide = mapping((book) => (delete book.title, book));
    const { json } = await start({ controllers: [books(true, UseInterceptors(hide))] });
    const book = await json('/books/1');
    expect([book.id, book.title, book._embedded.author.name]).toEqual([1, undefined, 'Ann']);
  });

  it('embeds the same beside ProfileModule, and links to no row outside the scope', async () => {
    const authors = controllerAt('authors', RepositoryController(Author), {
      scope: () => ({ id: where.equal(1) }),
    });
    await database.sql('UPDATE "book" SET "authorId" = 2 WHERE "id" = 2');
    const read = async (imports: any[]) => {
      const { json } = await start({
        controllers: [books(true), authors],
        imports,
        options: { relativeLinks: true },
      });
      return deepCopy([await json('/books/1'), await json('/books/2')], (all) =>
        all.filter(([name]) => name !== 'profile'),
      );
    };
    const [first, second] = await read([ProfileModule.forRoot()]);
    expect([first._embedded.author.name, second._links.author]).toEqual(['Ann', undefined]);
    expect([first, second]).toEqual(await read([]));
  });

  it('keeps what its form left out of an opaque field', async () => {
    await database.sql(`UPDATE "book" SET "meta" = '{"x":1,"password":"p"}' WHERE "id" = 1`);
    const { url, json } = await start({ options: { mediaTypes } });
    await new Traverson(`${url}/books/1`).submit('replace', { title: 'New' });
    expect(await json('/books/1')).toMatchObject({ title: 'New', meta: { x: 1, password: 'p' } });
  });
});
