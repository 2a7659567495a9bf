import { Action as TypeOrmAction, RepositoryController as TypeOrmController } from 'nestjs-hateoas/typeorm';
import { Between, DataSource, Equal, LessThanOrEqual, Like, MoreThan, MoreThanOrEqual } from 'typeorm';
import { inject } from 'vitest';
import { Audit } from './entities.js';

/** The ORM under test. TypeORM makes, fills and inspects the tables for either, so the tests name its entities. */
export interface Orm {
  RepositoryController: typeof TypeOrmController;
  Action: typeof TypeOrmAction;
  /** The class that this ORM has for an entity. */
  served: (entity: any) => any;
  afterSynchronizing(source: DataSource): unknown;
  /** Gives the application its way to that database. */
  open(source: DataSource, queries?: string[]): { provider: any; close: () => void | Promise<void> };
  where: Record<
    'atLeast' | 'above' | 'atMost' | 'equal' | 'between' | 'startsWith' | 'either',
    (...values: any[]) => any
  >;
  // What hooks do through their manager.
  audit(manager: any, text: string): Promise<unknown>;
  countAudits(manager: any): Promise<number>;
  query(manager: any, text: string): Promise<any[]>;
}

const TYPE_ORM: Orm = {
  RepositoryController: TypeOrmController,
  Action: TypeOrmAction,
  served: (entity) => entity,
  afterSynchronizing() {},
  open: (source) => ({ provider: { provide: DataSource, useValue: source }, close() {} }),
  where: {
    atLeast: MoreThanOrEqual,
    above: MoreThan,
    atMost: LessThanOrEqual,
    equal: Equal,
    between: Between,
    startsWith: (text) => Like(`${text}%`),
    either: (...all) => all,
  },
  audit: (manager, text) => manager.insert(Audit, { text }),
  countAudits: (manager) => manager.count(Audit),
  query: (manager, text) => manager.query(text),
};

/** `npm run test:prisma` gives each database a project of its own, since a client is generated for one. */
export const isPrisma = !!inject('database' as never);

// `npm test` runs where Prisma is not installed, so no tool may follow this import.
const PRISMA_FILE = '../prisma/suite-orm.js';
export const orm: Orm = isPrisma ? (await import(PRISMA_FILE)).PRISMA : TYPE_ORM;
export const { Action, RepositoryController, served, where } = orm;
