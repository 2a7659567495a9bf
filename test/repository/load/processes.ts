import { fork } from 'node:child_process';
import { once } from 'node:events';
import { DataSource } from 'typeorm';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { createDatabase } from '../databases.js';
import { isPrisma } from '../orm.js';
import { logStatements } from './statement-log.js';
import { entities, prismaModels } from './tables.mjs';

const POOLS = [10, 2];
// `npm test` runs where Prisma is not installed, so no tool may follow this import.
const GENERATOR = '../../prisma/generate.js';

/** Two processes that serve one database, with pools of 10 and 2. */
export function useProcesses(type: string) {
  let source: DataSource;
  let log: Awaited<ReturnType<typeof logStatements>>;
  let urls: Record<string, string>[];
  const children: ReturnType<typeof fork>[] = [];

  beforeAll(async () => {
    const database = await createDatabase(type);
    source = await new DataSource({
      ...database,
      entities: Object.values(entities),
      synchronize: true,
    }).initialize();
    log = await logStatements(type, database.port);
    const prismaFolder =
      isPrisma && (await (await import(GENERATOR)).generateBundle(type, prismaModels(type)));
    for (const pool of POOLS) {
      const settings = JSON.stringify({ database: { ...database, port: log.port }, pool, prismaFolder });
      children.push(fork(new URL('server.mjs', import.meta.url), [settings], { execArgv: [] }));
    }
    urls = await Promise.all(children.map(async (child) => (await once(child, 'message'))[0]));
  });
  afterAll(async () => {
    for (const child of children) child.kill();
    log.close();
    await source.destroy();
  });

  /** Runs SQL whose names stand in double quotes. */
  const sql = (text: string): Promise<any[]> =>
    source.query(type === 'mariadb' ? text.replaceAll('"', '`') : text);
  beforeEach(async () => {
    for (const table of ['novel', 'writer', 'genre', 'booking']) await sql(`DELETE FROM ${table}`);
  });

  /** A request that hangs fails its test. */
  const send = async (
    setUp: string,
    process: number,
    method: string,
    path: string,
    body?: unknown,
    headers = {},
  ) => {
    const response = await fetch(urls[process % POOLS.length]![setUp] + path, {
      method,
      headers: { ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(50_000),
    });
    const text = await response.text();
    return {
      status: response.status,
      text,
      body: text && JSON.parse(text),
      etag: response.headers.get('etag'),
    };
  };

  return {
    sql,
    send,
    /** Creates rows with these names, and gives their paths. */
    create: async (table: string, ...rows: (string | object)[]): Promise<string[]> => {
      const items = rows.map((row) => (typeof row === 'string' ? { name: row } : row));
      const { body } = await send('plain', 0, 'POST', `/${table}s`, items);
      return Object.values<any[]>(body._embedded)[0]!.map(({ id }) => `/${table}s/${id}`);
    },
    /** What the library sends during `work`. The application's own queries do not count. */
    statementsOf: async (work: () => Promise<unknown>) => {
      log.statements.length = 0;
      await work();
      return log.statements.filter((text) => !text.includes('own query'));
    },
  };
}
