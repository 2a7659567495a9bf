import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';
import { PrismaMariaDb } from '@prisma/adapter-mariadb';
import { PrismaPg } from '@prisma/adapter-pg';
import { generate } from './generate.js';

export const CLIENT = 'prisma';

/** The generated classes of these models, and a way to open clients on a database that `createDatabase` has made. */
export async function load(type: string, models: string, generator?: string) {
  const folder = await generate(type, models, generator);
  const { PrismaClient, Prisma } = await import(`${folder}/client/client.ts`);
  const types: Record<string, any> = await import(`${folder}/hateoas/index.ts`);
  const connect = (database: any, options: object = {}, queries: string[] = []) => {
    const client = new PrismaClient({
      adapter: adapterFor(database),
      log: [{ level: 'query', emit: 'event' }],
      ...options,
    });
    client.$on('query', ({ query }: any) => queries.push(query));
    return client;
  };
  return { types, connect, Prisma, PrismaClient, folder };
}

export function adapterFor({ type, host, port, username: user, database, schema }: any) {
  if (type === 'postgres') return new PrismaPg({ host, port, user, database }, { schema });
  if (type === 'mariadb') return new PrismaMariaDb({ host, port, user, database });
  return new PrismaBetterSqlite3({ url: database });
}

/** The usual way to delete softly. It leaves `count` alone, as many applications do. */
export const deletingSoftly = (Prisma: any, model: string) => ({
  query: {
    [model]: {
      findMany: ({ args, query }: any) => query({ ...args, where: { ...args.where, deleted: null } }),
    },
  },
  model: {
    [model]: {
      delete({ where }: any) {
        return Prisma.getExtensionContext(this).update({ where, data: { deleted: new Date() } });
      },
    },
  },
});
