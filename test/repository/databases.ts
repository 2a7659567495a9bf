import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { DataSource, DefaultNamingStrategy } from 'typeorm';
import { afterAll, beforeAll, inject, onTestFinished } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { isPrisma, orm } from './orm.js';

const ports: Record<string, number> | undefined = inject('ports' as never);

/** `npm test` runs these tests on sql.js, and `npm run test:databases` on servers. */
export const DATABASES: string[] = isPrisma
  ? [inject('database' as never)]
  : ports
    ? Object.keys(ports)
    : ['sqljs'];
/** On SQLite, Prisma has no lengths, and no types for a UUID, a day or a time of day. */
export const hasNativeTypes = !isPrisma || !DATABASES.includes('sqljs');
export const SETTINGS = DATABASES.flatMap((type) => ADAPTERS.map((adapter) => [type, adapter] as const));

/** One project runs the suite with its tables in this schema, and with snake case for their columns. */
const SCHEMA: string | undefined = inject('schema' as never);
const snakeCase = (name: string) => name.replace(/(?<=[a-z])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
/** For a name that an entity spells out. */
export const columnNamed = (name: string) => (SCHEMA ? snakeCase(name) : name);
const camelCase = (name: string) =>
  name.replace(/_(?!ancestor|descendant)([a-z])/g, (_, letter) => letter.toUpperCase());

class SnakeCase extends DefaultNamingStrategy {
  override columnName(...args: Parameters<DefaultNamingStrategy['columnName']>) {
    return snakeCase(super.columnName(...args));
  }
  override joinColumnName(relation: string, column: string) {
    return snakeCase(super.joinColumnName(relation, column));
  }
  override joinTableColumnName(table: string, property: string, column?: string) {
    return snakeCase(super.joinTableColumnName(table, property, column));
  }
}

/** The tests' own SQL has the default names. Only its own connection knows the schema. */
function inSchema(source: DataSource, text: string) {
  return source.transaction(async (manager) => {
    await manager.query(`SET LOCAL search_path = ${SCHEMA}, public`);
    const rows = await manager.query(text.replace(/"\w+"(?=(?:[^']*'[^']*')*[^']*$)/g, snakeCase));
    return rows.map((row: any) =>
      row?.constructor === Object
        ? Object.fromEntries(Object.entries(row).map(([name, value]) => [camelCase(name), value]))
        : row,
    );
  });
}

/** The options of a new, empty database. */
export async function createDatabase(type: string): Promise<any> {
  if (type === 'sqljs' && !isPrisma) return { type };
  // Prisma and TypeORM share it, so it must be a file.
  if (type === 'sqljs')
    return {
      type: 'better-sqlite3',
      driver: createRequire(resolve('test/prisma/package.json'))('better-sqlite3'),
      database: join(mkdtempSync(join(tmpdir(), 'nestjs-hateoas-')), 'test.db'),
      enableWAL: true,
    };
  const server: any = { type, host: '127.0.0.1', port: ports![type], username: 'test' };
  const database = `test_${randomUUID().slice(0, 8)}`;
  const admin = await new DataSource({
    ...server,
    database: type === 'postgres' ? type : 'mysql',
  }).initialize();
  await admin.query(`CREATE DATABASE ${database}`);
  await admin.destroy();
  if (!SCHEMA) return { ...server, database };
  const own = await new DataSource({ ...server, database }).initialize();
  await own.query(`CREATE SCHEMA ${SCHEMA}`);
  await own.destroy();
  return { ...server, database, schema: SCHEMA, namingStrategy: new SnakeCase() };
}

/** One database for the tests of a `describe`. It records each query. */
export function useDatabase(type: string, entities: Function[]) {
  const queries: string[] = [];
  const logger: any = new Proxy(
    {},
    { get: (_, name) => (sql: string) => name === 'logQuery' && queries.push(sql) },
  );
  const database = {
    queries,
    source: undefined as unknown as DataSource,
    opened: undefined as unknown as ReturnType<typeof orm.open>,
    tables: (): string[] => [...new Set(database.source.entityMetadatas.map(({ tableName }) => tableName))],
    async empty() {
      const { source } = database;
      const tables = database.tables().map((name) => source.driver.escape(name));
      if (type === 'sqljs') {
        const counters = await source.query("SELECT name FROM sqlite_master WHERE name = 'sqlite_sequence'");
        await source.query('PRAGMA foreign_keys = OFF');
        for (const table of [...tables, ...counters.map(({ name }) => name)])
          await source.query(`DELETE FROM ${table}`);
        return source.query('PRAGMA foreign_keys = ON');
      }
      if (type === 'postgres') return database.sql(`TRUNCATE ${tables.join()} RESTART IDENTITY`);
      await source.transaction(async (manager) => {
        await manager.query('SET FOREIGN_KEY_CHECKS = 0');
        for (const table of tables) await manager.query(`TRUNCATE ${table}`);
        await manager.query('SET FOREIGN_KEY_CHECKS = 1');
      });
    },
    /** The same database with a pool of its own, as another process would have it. */
    async openAgain(): Promise<any> {
      const source = await new DataSource({
        ...database.source.options,
        synchronize: false,
        logger: undefined,
      }).initialize();
      const opened = orm.open(source);
      onTestFinished(() => source.destroy());
      onTestFinished(opened.close);
      return { ...database, source, opened };
    },
    /** Runs SQL whose names stand in double quotes. */
    sql: (text: string): Promise<any[]> =>
      SCHEMA
        ? inSchema(database.source, text)
        : database.source.query(
            type === 'mariadb' ? text.replace(/"(\w+)"(?=(?:[^']*'[^']*')*[^']*$)/g, '`$1`') : text,
          ),
    /** Every row of every table, to show that a request changed nothing. */
    async dump() {
      const rows = [];
      for (const tableName of database.tables())
        rows.push(
          (await database.sql(`SELECT * FROM "${tableName}"`))
            .map((row: object) => JSON.stringify(row))
            .sort(),
        );
      return rows;
    },
  };
  beforeAll(async () => {
    const options = { ...(await createDatabase(type)), entities, synchronize: true, logger };
    database.source = await new DataSource(options).initialize();
    await orm.afterSynchronizing(database.source);
    if (entities.length > 0) database.opened = orm.open(database.source, queries);
  });
  afterAll(async () => {
    const { options } = database.source;
    await database.opened?.close();
    await database.source.destroy();
    if (options.type === 'better-sqlite3') rmSync(join(options.database, '..'), { recursive: true });
  });
  return database;
}
