import { Action, RepositoryController } from 'nestjs-hateoas/prisma';
import type { DataSource } from 'typeorm';
import { inject } from 'vitest';
import { ENTITIES } from '../repository/entities.js';
import type { Orm } from '../repository/orm.js';
import { CLIENT, deletingSoftly, load } from './clients.js';
import { libraryModels, otherModels } from './suite-models.js';

const database: string = inject('database' as never);
const omitting = (...names: string[]) => Object.fromEntries(names.map((name) => [name, true]));
const secret = omitting('secret');

const library = {
  ...(await load(database, libraryModels(database))),
  softlyDeleted: 'order',
  // The entities have no properties for their foreign keys.
  omit: {
    book: omitting('password', 'margin', 'writtenBy', 'publishedBy', 'shelfRoom', 'shelfSlot', 'coverId'),
    line: omitting('orderId'),
  },
};
const others = {
  ...(await load(database, otherModels(database))),
  softlyDeleted: 'writer',
  omit: {
    press: secret,
    topic: secret,
    writer: omitting('secret', 'pressId'),
    essay: omitting('secret', 'writerId'),
    member: omitting('failedLogins'),
    person: omitting('bankId', 'partnerId'),
  },
};

const schemaOf = (entity: any) =>
  ENTITIES.includes(entity) || /Counter/.test(entity.name) ? library : others;
const served = (entity: any) => schemaOf(entity).types[entity.name];
const operator = (name: string) => (value: unknown) => ({ [name]: value });

/** Prisma has its own names for the table of a many-to-many relation, so one of the two ORMs gets a view. */
async function addJunctionViews(source: DataSource) {
  const quoted = (name: string) => source.driver.escape(name);
  for (const { tableName, columns } of source.entityMetadatas.filter(({ isJunction }) => isJunction)) {
    const [a, b] = columns
      .map(({ databaseName }) => databaseName)
      .sort()
      .map(quoted);
    const [usual, prismas] = [quoted(tableName), quoted(`_${tableName}`)];
    // SQLite does not count the rows that a write changes through a view.
    const statements =
      database === 'sqljs'
        ? [
            `ALTER TABLE ${usual} RENAME TO ${prismas}`,
            `ALTER TABLE ${prismas} RENAME ${a} TO A`,
            `ALTER TABLE ${prismas} RENAME ${b} TO B`,
            `CREATE VIEW ${usual} AS SELECT ${columns.map(({ databaseName }) => `${quoted(databaseName) === a ? 'A' : 'B'} AS ${databaseName}`).join()} FROM ${prismas}`,
            `CREATE TRIGGER ${tableName}_in INSTEAD OF INSERT ON ${usual} BEGIN INSERT INTO ${prismas} (A, B) VALUES (NEW.${a}, NEW.${b}); END`,
            `CREATE TRIGGER ${tableName}_out INSTEAD OF DELETE ON ${usual} BEGIN DELETE FROM ${prismas} WHERE A = OLD.${a} AND B = OLD.${b}; END`,
          ]
        : [`CREATE VIEW ${prismas} AS SELECT ${a} AS ${quoted('A')}, ${b} AS ${quoted('B')} FROM ${usual}`];
    for (const statement of statements) await source.query(statement);
  }
}

export const PRISMA: Orm = {
  RepositoryController: (entity: any, options: any) =>
    RepositoryController(served(entity), { client: CLIENT, ...options }),
  Action,
  served,
  afterSynchronizing: addJunctionViews,
  open(source, queries) {
    const { connect, omit, softlyDeleted, Prisma } = schemaOf(source.entityMetadatas[0]!.target);
    const client = connect(source.options, { omit }, queries);
    const provider = { provide: CLIENT, useValue: client.$extends(deletingSoftly(Prisma, softlyDeleted)) };
    return { provider, close: () => client.$disconnect() };
  },
  where: {
    atLeast: operator('gte'),
    above: operator('gt'),
    atMost: operator('lte'),
    equal: operator('equals'),
    between: (gte, lte) => ({ gte, lte }),
    startsWith: operator('startsWith'),
    either: (...OR) => ({ OR }),
  },
  audit: (manager, text) => manager.audit.create({ data: { text } }),
  countAudits: (manager) => manager.audit.count(),
  query: (manager, text) => manager.$queryRawUnsafe(text),
};
