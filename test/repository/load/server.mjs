// One process with one pool, which serves the same tables in several set-ups, each on a port of its own.
import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { ConflictException, Controller, UseGuards, UseInterceptors } from '@nestjs/common';
import { HateoasModule } from 'nestjs-hateoas';
import { DataSource } from 'typeorm';
import { z } from 'zod';
import { createApp, LoggingInterceptor } from '../../bench/nest-app.mjs';
import { entities, ROLES, TREES } from './tables.mjs';

const { database, pool, prismaFolder } = JSON.parse(process.argv[2]);

const OWN_QUERY = "SELECT 'own query'";

async function openTypeOrm(isSerializable) {
  const source = await new DataSource({
    ...database,
    entities: Object.values(entities),
    poolSize: pool,
    isolationLevel: isSerializable ? 'SERIALIZABLE' : undefined,
  }).initialize();
  return {
    ...(await import('nestjs-hateoas/typeorm')),
    types: entities,
    provider: { provide: DataSource, useValue: source },
    query: (text, manager = source) => manager.query(text),
    transaction: (work, level = 'Read Committed') => source.transaction(level.toUpperCase(), work),
  };
}

async function openPrisma(isSerializable) {
  const { PrismaClient, models } = await import(`${prismaFolder}/built.mjs`);
  const require = createRequire(`${prismaFolder}/`);
  const place = {
    host: database.host,
    port: database.port,
    user: database.username,
    database: database.database,
  };
  const client = new PrismaClient({
    adapter:
      database.type === 'postgres'
        ? new (require('@prisma/adapter-pg').PrismaPg)({ ...place, max: pool })
        : new (require('@prisma/adapter-mariadb').PrismaMariaDb)({
            ...place,
            connectionLimit: pool,
            acquireTimeout: 30_000,
          }),
    transactionOptions: { isolationLevel: isSerializable ? 'Serializable' : undefined },
  });
  const limits = { maxWait: 30_000, timeout: 30_000 };
  return {
    ...(await import('nestjs-hateoas/prisma')),
    types: models,
    options: { client: 'prisma' },
    provider: { provide: 'prisma', useValue: client },
    // MariaDB's driver prepares a statement, and then sends only its values.
    query: (text, manager = client) =>
      text === OWN_QUERY && database.type === 'mariadb'
        ? manager.$queryRawUnsafe('SELECT ?', text)
        : manager.$queryRawUnsafe(text),
    transaction: (work, level = 'Read Committed') =>
      client.$transaction(work, { ...limits, isolationLevel: level.replace(' ', '') }),
  };
}

async function serve(orm, { queries, hooks, logs, ownTransaction, outerLevel }) {
  const current = new AsyncLocalStorage();
  // On the pool, as an injected repository would.
  const ask = async () => (await orm.query(OWN_QUERY)).length === 1;
  const transaction = (work) =>
    current.getStore()
      ? work(current.getStore())
      : orm.transaction((manager) => current.run(manager, work, manager), outerLevel);
  // As `@Transactional()` does.
  const transactional = (_prototype, _name, { value, ...descriptor }) => ({
    ...descriptor,
    value(...args) {
      return transaction(() => value.apply(this, args));
    },
  });
  const countFollowers = async ({ association, entity, manager }) => {
    if (association !== 'followers') return;
    const [table, column] =
      database.type === 'postgres'
        ? ['"_follows"', prismaFolder ? '"A"' : '"B"']
        : ['_follows', prismaFolder ? 'A' : 'B'];
    const { length } = await orm.query(`SELECT 1 FROM ${table} WHERE ${column} = ${entity.id}`, manager);
    await orm.query(`UPDATE writer SET name = '${length}' WHERE id = ${entity.id}`, manager);
  };
  const dto = (fields) => {
    const optional = Object.entries(fields).map(([name, rule]) => [name, rule.nullish()]);
    const name = queries ? z.string().refine(ask) : z.string();
    return z.object({ name, ...Object.fromEntries(optional) });
  };
  const repository = (name, fields, associations, methods = {}) => {
    class Routes extends orm.RepositoryController(orm.types[name], {
      ...orm.options,
      create: dto(fields),
      update: dto(fields),
      remove: true,
      bulk: true,
      jsonPatch: true,
      decorators: { write: outerLevel ? [transactional] : [] },
      associations: Object.fromEntries(
        associations.map((each) => [each, { write: true, create: each === 'novels' }]),
      ),
    }) {}
    if (hooks) methods.afterWrite = ({ manager }) => orm.query(OWN_QUERY, manager);
    if (outerLevel) methods.afterWrite = countFollowers;
    if (ownTransaction || outerLevel) methods.transaction = transaction;
    Object.assign(Routes.prototype, methods);
    if (queries) UseGuards({ canActivate: ask })(Routes);
    if (logs) UseInterceptors(LoggingInterceptor)(Routes);
    Controller(`${name.toLowerCase()}s`)(Routes);
    return Routes;
  };
  const uris = Object.fromEntries(Object.keys(ROLES).map((role) => [role, z.string()]));
  const controllers = [
    repository('Writer', {}, [...Object.values(ROLES), 'following', 'followers']),
    repository('Genre', {}, ['novels']),
    repository('Novel', { pages: z.int(), price: z.int(), ...uris, genres: z.array(z.string()) }, [
      ...Object.keys(ROLES),
      'genres',
    ]),
    repository('Booking', {}, [], {
      async beforeWrite({ manager }) {
        const others = await orm.query('SELECT id FROM booking', manager);
        // So that each has looked before the first is stored.
        await new Promise((resolve) => setTimeout(resolve, 100));
        if (others.length > 0) throw new ConflictException('It is booked.');
      },
    }),
    ...Object.keys(prismaFolder ? {} : TREES).map((name) =>
      repository(name, { parent: z.string() }, ['parent', 'children']),
    ),
  ];
  const app = await createApp('fastify', {
    imports: [HateoasModule],
    controllers,
    providers: [orm.provider],
  });
  await app.listen(0, '127.0.0.1');
  return app.getUrl();
}

const open = prismaFolder ? openPrisma : openTypeOrm;
const usual = await open(false);
process.on('disconnect', () => process.exit());
process.send({
  plain: await serve(usual, {}),
  logged: await serve(usual, { logs: true }),
  querying: await serve(usual, { queries: true }),
  hooked: await serve(usual, { queries: true, hooks: true }),
  joined: await serve(usual, { queries: true, ownTransaction: true }),
  enclosed: await serve(usual, { outerLevel: 'Read Committed' }),
  snapshot: await serve(usual, { outerLevel: 'Repeatable Read' }),
  serializable: await serve(await open(true), {}),
});
