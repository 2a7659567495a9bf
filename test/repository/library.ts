import type { DataSource } from 'typeorm';
import { beforeEach, expect } from 'vitest';
import { startApp } from '../support/app.js';
import { CONTROLLERS, ONE_WAY } from './controllers.js';
import { useDatabase } from './databases.js';
import { Author, Book, ENTITIES, Line, Order, Product, Publisher, Shelf, Tag } from './entities.js';
import { isPrisma, orm } from './orm.js';

export const URI_LIST = { 'content-type': 'text/uri-list' };
export const JSON_PATCH = { 'content-type': 'application/json-patch+json' };
export const FORMS = { accept: 'application/prs.hal-forms+json' };
export const asCustomer = (id: number) => ({ 'x-customer': `${id}` });
export const itemsOf = (page: any): any[] => Object.values<any>(page._embedded ?? {}).flat();
export const idsOf = (page: any) => itemsOf(page).map(({ id, code }) => id ?? code);

export function provideDatabase(source: DataSource, { provider } = orm.open(source)) {
  return { module: class Database {}, global: true, providers: [provider], exports: [provider.provide] };
}

export async function seedLibrary({ manager, options }: DataSource) {
  const save = async (type: any, ...rows: object[]) => {
    for (const row of rows) await manager.save(type, row);
  };
  await save(Publisher, { name: 'hidden press' });
  await save(Author, { name: 'Ann' }, { name: 'Bob' });
  await save(Tag, { code: 'old' }, { code: 'new' }, { code: 'red' });
  await save(Shelf, { room: 'a/b', slot: 'c,d' });
  await save(
    Book,
    {
      title: 'First',
      isbn: '1',
      year: 1990,
      price: '9.99',
      copies: '12',
      published: '1990-02-03',
      reviewed: new Date('2020-01-02T03:04:05Z'),
      labels: ['a', 'b'],
      meta: { x: 1, y: 2 },
      password: 'hidden word',
      author: { id: 1 },
      publisher: { id: 1 },
      tags: [{ code: 'old' }, { code: 'red' }],
    },
    { title: 'Second', genre: 'poem', year: 2020, signed: true },
  );
  // Prisma keeps times in UTC, and has its own spelling of them on SQLite.
  const reviewed =
    options.type === 'better-sqlite3' ? '2020-01-02T03:04:05.000+00:00' : '2020-01-02 03:04:05';
  if (isPrisma) await manager.query(`UPDATE book SET reviewed = '${reviewed}' WHERE id = 1`);
  await save(Product, { name: 'Mug' });
  await save(Order, { customer: 1, products: [{ id: 1 }] }, { customer: 2, products: [{ id: 1 }] });
  await save(Line, { quantity: 1, order: { id: 1 } }, { quantity: 2, order: { id: 2 } });
}

/** Gives each test the same rows, and a function that serves them. */
export function useLibrary(type: string, adapter: string) {
  const database = useDatabase(type, ENTITIES);
  beforeEach(async () => {
    await database.empty();
    await seedLibrary(database.source);
  });
  /** A controller that is given takes the place of the usual one with its path. */
  const start = ({ controllers = [], isOneWay = false, ...setup }: any = {}) => {
    const pathOf = (controller: object) => Reflect.getMetadata('path', controller);
    const all = [...CONTROLLERS, ...(isOneWay ? ONE_WAY : []), ...controllers];
    const used = all.filter(
      (each, at) =>
        controllers.includes(each) ||
        !all
          .slice(at + 1)
          .map(pathOf)
          .includes(pathOf(each)),
    );
    return serve(database, adapter, { ...setup, controllers: used });
  };
  return { database, start };
}

export async function serve(
  database: ReturnType<typeof useDatabase>,
  adapter: string,
  { imports = [], ...setup }: any,
) {
  const api = await startApp(adapter, {
    ...setup,
    imports: [provideDatabase(database.source, database.opened), ...imports],
  });
  /** Checks the status and that nothing changed, and gives the body. */
  const refused = async (status: number, ...request: Parameters<typeof api.send>) => {
    const before = await database.dump();
    const { status: given, text } = await api.send(...request);
    expect(`${given} ${text}`).toMatch(new RegExp(`^${status} `));
    expect(text).not.toMatch(/hidden|SELECT|constraint|UQ_|FK_|IDX_/i);
    expect(await database.dump()).toEqual(before);
    return text as string;
  };
  /** Checks that the request succeeds, and gives the body. */
  const accepted = async (...request: Parameters<typeof api.send>) => {
    const { status, text, body } = await api.send(...request);
    expect(`${status} ${text} ${api.logs.join()}`).toMatch(/^20\d /);
    return body;
  };
  const ids = async (path: string, headers?: any) => idsOf(await api.json(path, headers));
  return { ...api, refused, accepted, ids };
}
