import { ClassSerializerInterceptor, Get, Module, UseInterceptors } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Expose } from 'class-transformer';
import { HateoasModule } from 'nestjs-hateoas';
import { map } from 'rxjs';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { BOOK_OPTIONS, CONTROLLERS } from './controllers.js';
import { DATABASES, SETTINGS, useDatabase } from './databases.js';
import { Author, Book, Tag } from './entities.js';
import { itemsOf, provideDatabase, serve, useLibrary } from './library.js';
import { isPrisma, RepositoryController, served } from './orm.js';

describe.each(SETTINGS)('a repository on %s and %s', (type, adapter) => {
  const { database, start } = useLibrary(type, adapter);

  it('serves the rows beside one whose key no URI can hold', async () => {
    await database.sql(`INSERT INTO "tag" ("code") VALUES (''), ('.'), ('..'), ('search')`);
    await database.sql(`INSERT INTO "book_tags_tag" ("bookId", "tagCode") VALUES (2, '.'), (2, 'new')`);
    const tags = RepositoryController(Tag, { key: ['code'], searches: { all: { where: () => ({}) } } });
    const { json, logs } = await start({ controllers: [controllerAt('tags', tags)] });
    const linked = async (path: string) =>
      itemsOf(await json(path)).map(({ code, _links }) => [code, !!_links?.self]);
    expect(Object.fromEntries(await linked('/tags'))).toEqual({
      '': false,
      '.': false,
      '..': false,
      search: false,
      new: true,
      old: true,
      red: true,
    });
    for (const path of ['/books/2/tags', '/books/2?expand=tags'])
      expect(await linked(path)).toEqual([
        ['.', false],
        ['new', true],
      ]);
    expect(logs).toEqual([]);
  });

  it("answers 409 to a trigger's refusal, without its text", async () => {
    const [create, drop] = {
      sqljs: [
        [`CREATE TRIGGER closed BEFORE UPDATE ON "author" BEGIN SELECT RAISE(ABORT, 'hidden rule'); END`],
        'DROP TRIGGER closed',
      ],
      mariadb: [
        [
          `CREATE TRIGGER closed BEFORE UPDATE ON "author" FOR EACH ROW SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'hidden rule'`,
        ],
        'DROP TRIGGER closed',
      ],
      postgres: [
        [
          `CREATE FUNCTION closed() RETURNS trigger AS $$ BEGIN RAISE EXCEPTION 'hidden rule'; END $$ LANGUAGE plpgsql`,
          'CREATE TRIGGER closed BEFORE UPDATE ON "author" FOR EACH ROW EXECUTE FUNCTION closed()',
        ],
        'DROP FUNCTION closed CASCADE',
      ],
    }[type] as [string[], string];
    for (const statement of create) await database.sql(statement);
    onTestFinished(async () => {
      await database.sql(drop);
    });
    const { refused } = await start();
    expect(await refused(409, 'PATCH', '/authors/1', { name: 'New' })).toContain('A rule of the database');
  });

  it('goes by a date in a precondition only if it is an HTTP date', async () => {
    const { get, accepted, refused } = await start();
    for (const date of ['1', '2001-01-01', 'yesterday 5'])
      await accepted('PATCH', '/books/2', { year: 1 }, { 'if-unmodified-since': date });
    for (const date of [
      'Sun, 06 Nov 1994 08:49:37 GMT',
      'Sunday, 06-Nov-94 08:49:37 GMT',
      'Sun Nov  6 08:49:37 1994',
    ])
      await refused(412, 'PATCH', '/books/2', { year: 1 }, { 'if-unmodified-since': date });
    const since = { 'if-modified-since': (await get('/books/2')).headers['last-modified']! };
    const answers = [
      await get('/books/2', since),
      await get('/books/2', { ...since, 'if-none-match': '"other"' }),
      await get('/books/2', { 'if-modified-since': 'Sun, 06 Nov 1994 08:49:37 GMT' }),
      await get('/books/2?expand=tags', since),
    ];
    expect(answers.map(({ status }) => status)).toEqual([304, 200, 200, 200]);
  });

  it('finds a time as psql prints it', async () => {
    const books = RepositoryController(Book, { ...BOOK_OPTIONS, filterable: ['reviewed'] });
    const { ids } = await start({ controllers: [controllerAt('books', books)] });
    for (const time of ['2020-01-02%2003:04:05+00', '2020-01-02%2005:04:05%2B02', '2020-01-01%2022:04:05-05'])
      expect(await ids(`/books?reviewed=${time}`)).toEqual([1]);
  });

  it('does not start with a DTO whose objects are new rows', async () => {
    const create = (member: object) =>
      z.object({ name: z.string(), books: z.array(z.object(member as any)) });
    const authors = (member: object) =>
      start({
        controllers: [
          controllerAt(
            'authors',
            RepositoryController(Author, { create: create(member), associations: { books: {} } }),
          ),
        ],
      });
    for (const member of [{ title: z.string() }, { id: z.number().optional(), title: z.string() }])
      await expect(authors(member)).rejects.toThrow(
        /"books", whose objects have more than a key.*create: true/,
      );
    const { accepted } = await authors({ id: z.number() });
    await accepted('POST', '/authors', { name: 'Cy', books: [{ id: 2 }] });
  });

  it('sends an exposed getter, also with no serializer, and as an interceptor leaves its row', async () => {
    const { prototype } = served(Author);
    Object.defineProperty(prototype, 'shout', {
      configurable: true,
      get() {
        return this.name.toUpperCase();
      },
    });
    Expose()(prototype, 'shout');
    onTestFinished(() => {
      delete prototype.shout;
    });
    const { json, accepted } = await start();
    expect([(await json('/authors/1')).shout, (await json('/books/1/author')).shout]).toEqual(['ANN', 'ANN']);
    expect((await accepted('PUT', '/authors/1', { ...(await json('/authors/1')), name: 'Cy' })).shout).toBe(
      'CY',
    );

    const mask = {
      intercept: (_: unknown, next: any) =>
        next.handle().pipe(map((row: any) => Object.assign(row, { name: 'x' }))),
    };
    for (const chain of [[mask], [ClassSerializerInterceptor, mask]]) {
      const base = RepositoryController(Author, { associations: { books: {} } });
      const books = controllerAt('books', RepositoryController(Book));
      const masked = await start({
        isOneWay: true,
        controllers: [controllerAt('authors', base, {}, UseInterceptors(...chain)), books],
      });
      for (const path of ['/authors/1', '/authors/1?expand=books'])
        expect((await masked.json(path)).shout).toBe('X');
    }
  });

  const create = (controllers: any[], options: object) => {
    @Module({ imports: [HateoasModule, provideDatabase(database.source, database.opened)], controllers })
    class App {}
    const logs: unknown[] = [];
    const logger = {
      log() {},
      warn: (text: unknown) => logs.push(text),
      error: (text: unknown) => logs.push(text),
    };
    const settings = { logger, abortOnError: false, ...options };
    return (
      adapter === 'fastify'
        ? NestFactory.create(App, new FastifyAdapter(), settings)
        : NestFactory.create(App, settings)
    ).then(async (app) => {
      onTestFinished(() => app.close());
      await app.init();
      return logs;
    });
  };

  it("starts under Nest's routeConflictPolicy, which still finds other conflicts", async () => {
    const options = { routeConflictPolicy: { duplicate: 'error', shadow: 'error' } };
    expect(await create(CONTROLLERS, options)).toEqual([]);
    // Fastify has no order among its routes, so none shadows another.
    if (adapter === 'fastify') return;
    class Base {
      @Get('newest') newest() {}
    }
    await expect(create([...CONTROLLERS, controllerAt('books', Base)], options)).rejects.toThrow(
      '/books/newest',
    );
  });

  it("starts with Nest's option preview", async () => {
    const books = controllerAt('books', RepositoryController(Book, BOOK_OPTIONS));
    expect((await create([books], { preview: true })).join()).not.toMatch(/Hateoas|Error/);
  });
});

class Address {
  @Column() city!: string;
  @ManyToOne(() => Venue) nearest!: object;
}

@Entity()
class Venue {
  @PrimaryGeneratedColumn() id!: number;
  @Column(() => Address) address!: Address;
}

describe.skipIf(isPrisma).each(DATABASES)('an embedded class on %s', (type) => {
  const database = useDatabase(type, [Venue]);

  it('does not start with a relation in its DTO', async () => {
    const create = z.object({ address: z.object({ city: z.string(), nearest: z.string() }) });
    const controllers = [controllerAt('venues', RepositoryController(Venue, { create }))];
    await expect(serve(database, 'express', { controllers })).rejects.toThrow(
      'holds the relation "address.nearest"',
    );
  });
});

@Entity()
class Place {
  @PrimaryGeneratedColumn() id!: number;
  @Column('point') spot!: string;
  @Column('ltree') path!: string;
}

describe.skipIf(isPrisma || !DATABASES.includes('postgres'))("PostgreSQL's own types", () => {
  const database = useDatabase('postgres', [Place]);
  const start = (options: object) =>
    serve(database, 'express', {
      controllers: [controllerAt('places', RepositoryController(Place, options))],
    });

  it('have no sort where they have no order', async () => {
    await expect(start({ sortable: ['spot'] })).rejects.toThrow('names "spot", which has no order');
  });

  it('give 400 for a value that only their extension can read', async () => {
    const { refused, ids } = await start({ filterable: ['path'] });
    await database.sql(`INSERT INTO "place" ("spot", "path") VALUES ('(1,2)', 'a.b')`);
    expect(await ids('/places?path=a.b')).toEqual([1]);
    for (const path of ['a!b', 'a.*']) await refused(400, 'GET', `/places?path=${path}`);
  });
});
