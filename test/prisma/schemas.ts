import { RepositoryController } from 'nestjs-hateoas/prisma';
import { afterAll, beforeAll, beforeEach, onTestFinished } from 'vitest';
import { controllerAt } from '../repository/controller-at.js';
import { DATABASES, useDatabase } from '../repository/databases.js';
import { serve } from '../repository/library.js';
import { CLIENT, load } from './clients.js';

export const DATABASE = DATABASES[0]!;

/** The text for this database. */
export const on = (postgres: string, mariadb = postgres, sqlite = mariadb) =>
  ({ postgres, mariadb })[DATABASE] ?? sqlite;

export const SERIAL = on('SERIAL PRIMARY KEY', 'INTEGER AUTO_INCREMENT PRIMARY KEY', 'INTEGER PRIMARY KEY');
export const TIME = on('TIMESTAMP(3)', 'DATETIME(3)', 'DATETIME');
export const JSON_TYPE = on('JSONB', 'JSON', 'JSONB');

const statementsIn = (script: string) => script.split(';').filter((each) => each.trim() !== '');

/**
 * A database with the tables of one Prisma schema, for the tests of a `describe`.
 * @param tables SQL whose names stand in double quotes, with each table after those that it refers to
 * @param rows what each test starts with
 */
export function useSchema(loaded: Awaited<ReturnType<typeof load>>, tables: string, rows = '') {
  const database = useDatabase(DATABASE, []);
  const names = [...tables.matchAll(/CREATE TABLE "(\w+)"/g)].map(([, name]) => name!);
  database.tables = () => names;
  const script = async (text: string) => {
    for (const statement of statementsIn(text)) await database.sql(statement);
  };
  let usual: any;
  beforeAll(async () => {
    await script(tables);
    usual = loaded.connect(database.source.options, {}, database.queries);
  });
  afterAll(() => usual.$disconnect());
  beforeEach(async () => {
    if (DATABASE === 'sqljs')
      for (const name of names.toReversed()) await database.sql(`DELETE FROM "${name}"`);
    else await database.empty();
    await script(rows);
  });
  return {
    database,
    script,
    /** A client with these options, or else the usual one. */
    client: (options?: object) => {
      if (!options) return usual;
      const client = loaded.connect(database.source.options, options, database.queries);
      onTestFinished(() => client.$disconnect());
      return client;
    },
    controller: (path: string, model: string, options?: object, methods?: object) =>
      controllerAt(path, RepositoryController(loaded.types[model], { client: CLIENT, ...options }), methods),
    start: (controllers: any[], client = usual, setup: object = {}, adapter = 'fastify') =>
      serve(
        { ...database, opened: { provider: { provide: CLIENT, useValue: client }, close() {} } },
        adapter,
        {
          controllers,
          ...setup,
        },
      ),
  };
}

/** The ids of all the pages from this one on. */
export async function walk(json: (path: string) => Promise<any>, start: string) {
  const ids: unknown[] = [];
  for (let href = start; href && ids.length < 500;) {
    const page = await json(href);
    if (!page._links) throw new Error(`${href}: ${JSON.stringify(page)}`);
    ids.push(
      ...Object.values<any>(page._embedded ?? {})
        .flat()
        .map(({ id }) => id),
    );
    href = page._links.next?.href;
  }
  return ids;
}
