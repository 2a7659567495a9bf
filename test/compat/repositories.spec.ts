import {
  ClsPluginTransactional,
  Transactional as ClsTransactional,
  TransactionHost,
} from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { ConflictException, Controller } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import { ClsModule, ClsServiceManager } from 'nestjs-cls';
import { Action, RepositoryController } from 'nestjs-hateoas/typeorm';
import { DataSource, type EntityManager } from 'typeorm';
import {
  addTransactionalDataSource,
  deleteDataSourceByName,
  initializeTransactionalContext,
  IsolationLevel,
  runInTransaction,
  StorageDriver,
  Transactional,
} from 'typeorm-transactional';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { startApp } from '../support/app.js';
import { startPostgres } from '../support/database-servers.js';
import { controllerAt, guardedBy } from '../repository/controller-at.js';
import { Audit, Author, Book, ENTITIES } from '../repository/entities.js';
import { itemsOf, provideDatabase, seedLibrary } from '../repository/library.js';

const options = { create: z.object({ title: z.string() }), associations: { author: { write: true } } };

@Controller('authors')
class Authors extends RepositoryController(Author) {}

describe('repositories beside other libraries', () => {
  // With SQLite's one connection, a write would be inside the transaction whether it joined or not.
  let server: Awaited<ReturnType<typeof startPostgres>>;
  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.stop());
  const open = async () => {
    const place = { host: '127.0.0.1', port: server.port, username: 'test', database: 'postgres' };
    const source = await new DataSource({
      type: 'postgres',
      ...place,
      entities: ENTITIES,
      synchronize: true,
      dropSchema: true,
    }).initialize();
    onTestFinished(() => source.destroy());
    await seedLibrary(source);
    return source;
  };
  /** Creates an author and a book that links to it, and fails at the end if the title says so. */
  const createBoth = async (manager: EntityManager, body: any, create: (body: object) => Promise<any>) => {
    const { id } = await manager.save(Author, { name: 'New' });
    const model = await create({ ...body, author: `/authors/${id}` });
    if (body.title === 'fail') throw new ConflictException();
    return model;
  };
  const expectAllOrNone = async (source: DataSource, setup: object) => {
    const { send } = await startApp('express', setup);
    const counts = async () => [await source.manager.count(Author), await source.manager.count(Book)];
    expect([(await send('POST', '/books', { title: 'fail' })).status, await counts()]).toEqual([409, [2, 2]]);
    expect([(await send('POST', '/books', { title: 'fine' })).status, await counts()]).toEqual([201, [3, 3]]);
  };

  it('takes Transactional among its decorators', async () => {
    initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });
    const source = addTransactionalDataSource(await open());
    onTestFinished(() => void deleteDataSourceByName('default'));
    @Controller('books')
    class Books extends RepositoryController(Book, { ...options, decorators: { write: [Transactional()] } }) {
      protected override async afterWrite({ entity }: any) {
        await source.manager.save(Author, { name: 'New' });
        if (entity.title === 'fail') throw new ConflictException();
      }
    }
    await expectAllOrNone(source, { controllers: [Books, Authors], imports: [provideDatabase(source)] });
  });

  it("takes the manual's transaction for typeorm-transactional", async () => {
    initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });
    const source = addTransactionalDataSource(await open());
    onTestFinished(() => void deleteDataSourceByName('default'));
    const books = controllerAt('books', RepositoryController(Book, options), {
      transaction: (work: any) =>
        runInTransaction(() => work(source.manager), { isolationLevel: IsolationLevel.READ_COMMITTED }),
      async afterWrite({ entity }: any) {
        await source.manager.save(Author, { name: 'New' });
        if (entity.title === 'fail') throw new ConflictException();
      },
    });
    await expectAllOrNone(source, { controllers: [books, Authors], imports: [provideDatabase(source)] });
  });

  it('joins a transaction of typeorm-transactional', async () => {
    initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });
    const source = addTransactionalDataSource(await open());
    onTestFinished(() => void deleteDataSourceByName('default'));
    @Controller('books')
    class Books extends RepositoryController(Book, options) {
      @Transactional()
      override create(body: unknown) {
        return createBoth(source.manager, body, (whole) => super.create(whole));
      }
    }
    await expectAllOrNone(source, { controllers: [Books, Authors], imports: [provideDatabase(source)] });
  });

  it('joins a transaction of @nestjs-cls/transactional', async () => {
    const source = await open();
    @Controller('books')
    class Books extends RepositoryController(Book, options) {
      constructor(private readonly host: TransactionHost<TransactionalAdapterTypeOrm>) {
        super();
      }
      protected override transaction<R>(work: (manager: EntityManager) => Promise<R>) {
        return this.host.withTransaction(() => work(this.host.tx));
      }
      @ClsTransactional()
      override create(body: unknown) {
        return createBoth(this.host.tx, body, (whole) => super.create(whole));
      }
    }
    const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
    const cls = ClsModule.forRoot({ global: true, plugins: [new ClsPluginTransactional({ adapter })] });
    await expectAllOrNone(source, { controllers: [Books, Authors], imports: [provideDatabase(source), cls] });
  });

  it.each(['typeorm-transactional', '@nestjs-cls/transactional'])(
    'runs afterCommit with %s, but not inside its own transaction',
    async (name) => {
      const isCls = name.startsWith('@');
      if (!isCls) initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });
      const source = isCls ? await open() : addTransactionalDataSource(await open());
      onTestFinished(() => void deleteDataSourceByName('default'));
      const host = () => TransactionHost.getInstance<TransactionalAdapterTypeOrm>();
      const transaction = (work: any) =>
        isCls ? host().withTransaction(() => work(host().tx)) : runInTransaction(() => work(source.manager));
      const seen: number[] = [];
      const count = () => source.manager.countBy(Book, { signed: true });
      const sign = (book: Book, change: any) => {
        book.signed = true;
        change.afterCommit(async () => seen.push(await count()));
      };
      @Controller('books')
      class Books extends RepositoryController(Book) {
        protected override transaction = transaction as any;
        @Action() sign(book: Book, _: unknown, change: unknown) {
          sign(book, change);
        }
        @(isCls ? ClsTransactional() : Transactional()) @Action() inside(
          book: Book,
          _: unknown,
          change: unknown,
        ) {
          sign(book, change);
        }
      }
      const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
      const cls = ClsModule.forRoot({ global: true, plugins: [new ClsPluginTransactional({ adapter })] });
      const { send, logs } = await startApp('express', {
        controllers: [Books],
        imports: [provideDatabase(source), cls],
      });
      expect([(await send('POST', '/books/1/inside')).status, await count(), seen]).toEqual([500, 1, []]);
      expect(logs).toEqual([expect.stringContaining('a transaction that the application began')]);
      expect([(await send('POST', '/books/1/sign')).status, seen]).toEqual([200, [2]]);
    },
  );

  describe("with the manual's transaction for @nestjs-cls/transactional", () => {
    const start = async (isOnBothEnds = true) => {
      const source = await open();
      const host = () => TransactionHost.getInstance<TransactionalAdapterTypeOrm>();
      const transaction = (work: any) => host().withTransaction(() => work(host().tx));
      const isFree = async (title: string) => !(await source.manager.existsBy(Book, { title }));
      const create = z.object({ title: z.string().refine(isFree) });
      const books = controllerAt('books', RepositoryController(Book, { ...options, create }), {
        ...(isOnBothEnds && { transaction }),
        afterWrite: ({ entity }: any) => entity.title === 'fail' && Promise.reject(new ConflictException()),
      });
      const authors = controllerAt(
        'authors',
        RepositoryController(Author, { associations: { books: { write: true } } }),
        { transaction, beforeWrite: () => host().tx.insert(Audit, { text: 'linked' }) },
        guardedBy(() => source.manager.exists(Author)),
      );
      const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
      const cls = ClsModule.forRoot({
        global: true,
        middleware: { mount: true },
        plugins: [new ClsPluginTransactional({ adapter })],
      });
      const { send } = await startApp('express', {
        controllers: [books, authors],
        imports: [provideDatabase(source), cls],
      });
      const post = async (title: string) =>
        (await send('POST', '/books', { title, author: '/authors/1' })).status;
      return { post, audits: () => source.manager.count(Audit) };
    };

    it('answers 50 POSTs at once whose validator and guards query', async () => {
      const { post, audits } = await start();
      const statuses = await Promise.all(Array.from({ length: 50 }, (_, index) => post(`Book ${index}`)));
      expect([new Set(statuses), await audits()]).toEqual([new Set([201]), 50]);
    });

    it.each([true, false])(
      "undoes what the other end's hook has written through it. On both ends: %s",
      async (isOnBothEnds) => {
        const { post, audits } = await start(isOnBothEnds);
        expect([await post('fail'), await audits()]).toEqual([409, 0]);
      },
    );
  });

  it("gives a target's scope what an interceptor has put into the store of a ClsGuard", async () => {
    const cls = ClsServiceManager.getClsService();
    @Controller('books')
    class Books extends RepositoryController(Book, { create: options.create }) {
      protected override scope() {
        return cls.get('genre') && { genre: cls.get('genre') };
      }
    }
    @Controller('authors')
    class Parents extends RepositoryController(Author, { associations: { books: { create: true } } }) {}
    const { json, send } = await startApp('express', {
      controllers: [Books, Parents],
      imports: [provideDatabase(await open()), ClsModule.forRoot({ guard: { mount: true } })],
      configure: (app) =>
        app.useGlobalInterceptors({
          intercept: (_: any, next: any) => (cls.set('genre', 'poem'), next.handle()),
        }),
    });
    expect((await send('POST', '/authors/1/books', { title: 'New' })).body.genre).toBe('poem');
    expect(itemsOf(await json('/authors/1/books')).map(({ title }) => title)).toEqual(['New']);
  });

  it('does not ask a ThrottlerGuard', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, { associations: { author: { embed: true } } }) {}
    const { json, get } = await startApp('express', {
      controllers: [Books, Authors],
      imports: [provideDatabase(await open()), ThrottlerModule.forRoot([{ ttl: 600_000, limit: 3 }])],
      providers: [{ provide: APP_GUARD, useClass: ThrottlerGuard }],
    });
    for (const path of ['/books', '/books', '/books?size=1'])
      expect(itemsOf(await json(path))[0]._embedded.author.name).toBe('Ann');
    expect([(await get('/authors/1')).status, (await get('/books')).status]).toEqual([200, 429]);
  });
});
