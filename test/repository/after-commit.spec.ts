import { AsyncLocalStorage } from 'node:async_hooks';
import { ConflictException } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt, withActions } from './controller-at.js';
import { SETTINGS } from './databases.js';
import { Author, Book } from './entities.js';
import { serve, useLibrary } from './library.js';
import { isPrisma, RepositoryController } from './orm.js';

const titled = z.object({ title: z.string() });

describe.each(SETTINGS)('afterCommit on %s with %s', (type, adapter) => {
  const { database } = useLibrary(type, adapter);
  /** On a server, this is another connection than the write's. */
  const titles = async () =>
    (await database.sql('SELECT "title" FROM "book" ORDER BY "id"')).map(({ title }) => title).join();
  const start = async (methods: object = {}, options: object = {}, others: unknown[] = []) => {
    const seen: string[] = [];
    const base = controllerAt(
      'books',
      RepositoryController(Book, { create: titled, update: titled, remove: true, bulk: true, ...options }),
      {
        afterWrite({ kind, entity, afterCommit }: any) {
          afterCommit(async () => seen.push(`${kind}: ${await titles()}`));
          if (entity.title === 'bad') throw new ConflictException();
        },
      },
    );
    return {
      seen,
      ...(await serve(database, adapter, { controllers: [controllerAt('books', base, methods), ...others] })),
    };
  };

  it('runs once for each change, when the write is stored, and never after a rollback', async () => {
    const { seen, accepted, refused } = await start();
    await refused(409, 'POST', '/books', [{ title: 'good' }, { title: 'bad' }]);
    await refused(409, 'PATCH', '/books/1', { title: 'bad' });
    await accepted('PATCH', '/books/1', { title: 'A' });
    await accepted('DELETE', '/books/2');
    await accepted('POST', '/books', [{ title: 'B' }, { title: 'C' }]);
    expect(seen).toEqual(['update: A,Second', 'remove: A', 'create: A,B,C', 'create: A,B,C']);
  });

  it('is in the hooks of the other end and of a parent', async () => {
    const kinds: string[] = [];
    const authors = controllerAt(
      'authors',
      RepositoryController(Author, { associations: { books: { write: true, create: true } } }),
      {
        beforeWrite: ({ kind, afterCommit }: any) => afterCommit(() => kinds.push(kind)),
      },
    );
    const { seen, accepted } = await start({}, {}, [authors]);
    await accepted('DELETE', '/authors/1/books/1');
    await accepted('POST', '/authors/1/books', { title: 'C' });
    expect([kinds, seen]).toEqual([
      ['unlink', 'link'],
      ['update: First,Second', 'create: First,Second,C'],
    ]);
  });

  it('logs an error, and goes on', async () => {
    const { seen, accepted, logs } = await start({
      beforeWrite({ afterCommit }: any) {
        afterCommit(() => Promise.reject(new Error('no mail')));
        afterCommit(() => JSON.parse('{'));
      },
    });
    expect(await accepted('PATCH', '/books/1', { title: 'A' })).toMatchObject({ title: 'A' });
    expect(seen).toEqual(['update: A,Second']);
    expect(logs).toEqual([
      expect.stringContaining('afterCommit failed: Error: no mail'),
      expect.stringContaining('SyntaxError'),
    ]);
  });

  it('holds up no other write, and may write itself', async () => {
    let late: any;
    const api = await start({
      beforeWrite({ entity, afterCommit }: any) {
        late = afterCommit;
        if (entity.title === 'A') afterCommit(() => api.accepted('PATCH', '/books/1', { title: 'B' }));
        if (entity.title === 'B') afterCommit(() => (this as any).patch(2, { title: 'C' }));
      },
    });
    await api.accepted('PATCH', '/books/1', { title: 'A' });
    expect([await titles(), api.logs]).toEqual(['B,C', []]);
    expect(() => late(() => undefined)).toThrow('after its write had ended');
  });

  it("waits for the controller's own this.transaction, and drops the work of a write that is undone in it", async () => {
    const { seen, accepted, refused } = await start({
      remove(key: string) {
        const self = this as any;
        return self.transaction(async () => {
          await self.patch(1, { title: 'bad' }).catch(() => undefined);
          await self.patch(1, { title: 'A' });
          await self.patch(key, { title: 'B' });
        });
      },
    });
    await refused(404, 'DELETE', '/books/9');
    await accepted('DELETE', '/books/2');
    expect(seen).toEqual(['update: A,B', 'update: A,B']);
  });

  describe("with the application's own transactions", () => {
    const current = new AsyncLocalStorage<any>();
    function transaction(work: Function) {
      const run = (manager: any) => current.run(manager, () => work(manager));
      const own = database.opened.provider.useValue;
      return current.getStore()
        ? work(current.getStore())
        : isPrisma
          ? own.$transaction(run)
          : own.transaction(run);
    }

    it('runs where an overridden transaction commits', async () => {
      const { seen, accepted, refused } = await start({ transaction });
      await refused(409, 'PATCH', '/books/1', { title: 'bad' });
      await accepted('PATCH', '/books/1', { title: 'A' });
      expect(seen).toEqual(['update: A,Second']);
    });

    it('fails, and says why, where that joins an outer one', async () => {
      const { seen, refused, logs } = await start({
        transaction,
        remove(key: string) {
          return transaction(() => super.remove(key));
        },
      });
      await refused(500, 'DELETE', '/books/2');
      expect([seen, logs]).toEqual([
        [],
        [expect.stringContaining('a transaction that the application began')],
      ]);
    });
  });

  it.skipIf(type === 'sqljs')('runs once where 50 actions race through two applications', async () => {
    let [entered, committed] = [0, 0];
    const declare = () =>
      withActions(
        controllerAt('books', RepositoryController(Book), {
          async sign(book: any, _: unknown, change: any) {
            entered++;
            await new Promise((resolve) => setTimeout(resolve, 20));
            book.signed = true;
            book.year++;
            change.afterCommit(() => committed++);
          },
        }),
        { sign: { when: (book: any) => !book.signed } },
      );
    // A pool of its own, so that only the database's lock stands between the two.
    const other = await database.openAgain();
    const apis = [
      await serve(database, adapter, { controllers: [declare()] }),
      await serve(other, adapter, { controllers: [declare()] }),
    ];
    const answers = await Promise.all(
      Array.from({ length: 50 }, (_, at) => apis[at % 2]!.send('POST', '/books/1/sign')),
    );
    expect(answers.map(({ status }) => status!).sort((a, b) => a - b)).toEqual([200, ...Array(49).fill(409)]);
    expect([entered, committed]).toEqual([1, 1]);
    expect(await apis[1]!.json('/books/1')).toMatchObject({ signed: true, year: 1991 });
  });
});
