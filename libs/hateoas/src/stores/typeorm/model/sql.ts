import type { DataSource, EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import { asRead } from '../../../repository/store/as-read.js';
import type { Row } from '../../../repository/store/store.js';
import { anyOfTests, type Dialect } from '../../sql/dialect.js';
import type { Query } from '../../sql/server-settings.js';
import type { ColumnMetadata } from './describe-columns.js';
import { dialectOf } from './dialect.js';
import { dayBehind, spanOf, spellingsOf } from './stored-spellings.js';

/** PostgreSQL has no `=` for some of these, and compares the others by their area or their number of points. */
const UNEQUATABLE = /^(?:point|polygon|path|box|circle|xml|jsonpath)$/;

/** An entity's table in a statement. */
export interface Table {
  readonly metadata: EntityMetadata;
  readonly alias: string;
}

/** The pieces of one statement, and the parameters that they name. */
export class Sql {
  readonly parameters: Row = {};
  readonly dialect: Dialect;
  private count = 0;

  constructor(readonly source: DataSource) {
    this.dialect = dialectOf(source);
  }

  parameter(value: unknown): string {
    return `:${this.bind(value)}`;
  }

  name(text: string): string {
    return this.source.driver.escape(text);
  }

  newAlias(): string {
    return `table${this.count++}`;
  }

  /** Takes in the text of another query. Its parameters get new names, since TypeORM uses the same in each. */
  adopt(text: string, parameters: Row): string {
    return text.replace(/:(\.\.\.)?([\w.]+)/g, (whole, spread: string | undefined, name: string) =>
      Object.hasOwn(parameters, name) ? `:${spread ?? ''}${this.bind(parameters[name])}` : whole,
    );
  }

  table({ tablePath }: EntityMetadata, alias?: string): string {
    const parts = tablePath.split('.').map((part) => part && this.name(part));
    return parts.join('.') + (alias ? ` ${this.name(alias)}` : '');
  }

  /** A value of the entity as the driver takes it. */
  stored(value: unknown, column: ColumnMetadata): unknown {
    return dayBehind(value, column) ?? this.source.driver.preparePersistentValue(value, column);
  }

  /** MySQL prints a float with fewer digits than it compares. */
  asShown(own: string, { type }: ColumnMetadata): string {
    return this.dialect === 'mysql' && type === 'float' ? `CAST(${own} AS CHAR) + 0` : own;
  }

  column({ databaseName, isVirtualProperty, query }: ColumnMetadata, alias?: string): string {
    if (alias === undefined) return this.name(databaseName);
    return isVirtualProperty && query
      ? `(${query(this.name(alias))})`
      : `${this.name(alias)}.${this.name(databaseName)}`;
  }

  /** The rows that have one of these lists of values, each spelled as the entity has it. */
  isOneOf(columns: readonly ColumnMetadata[], rows: readonly (readonly unknown[])[], alias?: string): string {
    if (columns.length === 1) return this.isAnyOf(columns[0]!, rows.flat(), alias);
    return anyOfTests(
      rows.map((values) =>
        columns.map((column, at) => this.isAnyOf(column, [values[at]], alias)).join(' AND '),
      ),
    );
  }

  /** The rows with these primary keys. */
  hasKeyOf({ primaryColumns }: EntityMetadata, rows: readonly Row[], alias?: string): string {
    const keys = rows.map((row) => valuesOf(primaryColumns, row));
    return this.isOneOf(primaryColumns, keys, alias);
  }

  /** The rows whose foreign key in these columns names one of the targets. */
  refersTo(columns: readonly ColumnMetadata[], targets: readonly Row[], alias?: string): string {
    const keys = targets.map((row) => valuesOf(referencedBy(columns), row));
    return this.isOneOf(columns, keys, alias);
  }

  /** The condition that joins a foreign key to what it refers to. */
  joins(columns: readonly ColumnMetadata[], holder: string, target: string): string {
    return columns
      .map((column) => `${this.column(column, holder)} = ${this.column(column.referencedColumn!, target)}`)
      .join(' AND ');
  }

  async run<T = Row>(manager: EntityManager, text: string): Promise<{ records: T[]; affected?: number }> {
    const { driver } = this.source;
    // Before TypeORM 1 it takes a third argument.
    const escape = driver.escapeQueryWithParameters.bind(driver) as (
      ...args: unknown[]
    ) => [string, unknown[]];
    const statement = escape(text, this.parameters, {});
    return withRunner(this.source, manager, (runner) => runner.query(...statement, true));
  }

  private isAnyOf(column: ColumnMetadata, values: readonly unknown[], alias?: string): string {
    const own = this.column(column, alias);
    // A column that only refers to another has neither its transformer nor a type that says much.
    const typed =
      column.isVirtual || column.entityMetadata.isJunction ? (column.referencedColumn ?? column) : column;
    const tests: string[] = [];
    const listed: unknown[] = [];
    for (const value of values) {
      const stored = this.stored(value, typed);
      const test = stored == null ? `${own} IS NULL` : this.specialTest(own, typed, stored);
      if (test) tests.push(test);
      else listed.push(...spellingsOf(stored, typed, this.dialect));
    }
    if (listed.length === 1) tests.push(`${own} = ${this.parameter(listed[0])}`);
    else if (listed.length > 1) tests.push(`${own} IN (:...${this.bind(listed)})`);
    return anyOfTests(tests);
  }

  /** Where `=` would not find the value that a GET shows. */
  private specialTest(own: string, column: ColumnMetadata, stored: unknown): string | undefined {
    const span = spanOf(stored, column, this.dialect);
    if (span) return `${own} >= ${this.parameter(span.from)} AND ${own} < ${this.parameter(span.below)}`;
    const { type } = column;
    if (typeof type !== 'string') return undefined;
    if (this.dialect === 'postgres' && UNEQUATABLE.test(type))
      return `CAST(${own} AS text) = CAST(CAST(${this.parameter(stored)} AS ${type}) AS text)`;
    if (this.dialect !== 'mysql') return undefined;
    if (type === 'bit' && stored instanceof Uint8Array)
      return `${own} = ${BigInt(`0x0${Buffer.from(stored).toString('hex')}`)}`;
    if (type === 'float') return `${this.asShown(own, column)} = ${this.parameter(stored)}`;
    return this.source.driver.spatialTypes.includes(type)
      ? `ST_AsText(${own}) = ${this.parameter(stored)}`
      : undefined;
  }

  private bind(value: unknown): string {
    const name = `hateoas_${this.count++}`;
    this.parameters[name] = value;
    return name;
  }
}

/** What a row had in these columns when it was read. */
export function valuesOf(columns: readonly ColumnMetadata[], row: Row): unknown[] {
  return columns.map((column): unknown => column.getEntityValue(asRead(row)));
}

export function referencedBy(columns: readonly ColumnMetadata[]): ColumnMetadata[] {
  return columns.map(({ referencedColumn }) => referencedColumn!);
}

export function queryOn(source: DataSource, manager: EntityManager): Query {
  return async (write) => {
    const sql = new Sql(source);
    return (await sql.run(manager, write(sql))).records;
  };
}

/** Only the manager of a transaction has a runner of its own. Any other is for reading. */
export async function withRunner<T>(
  source: DataSource,
  { queryRunner }: EntityManager,
  work: (runner: QueryRunner) => Promise<T>,
): Promise<T> {
  const runner = queryRunner ?? source.createQueryRunner(source.defaultReplicationModeForReads());
  try {
    return await work(runner);
  } finally {
    if (!queryRunner) await runner.release();
  }
}
