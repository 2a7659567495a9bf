import { isDeepStrictEqual } from 'node:util';
import type { DataSource, EntityManager, EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { pick } from '../repository/shape/item-address.js';
import type { Row, Selection } from '../repository/store/store.js';
import { type ColumnMetadata, isSqlite, type RelationMetadata } from './describe-columns.js';
import { type CheckedWhere, copyWhere } from './where-checks.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;
type Raw = Record<string, unknown>;

const MAIN = 'item';
const PAIRS = 'pairs';

/** One SELECT of an entity. It never gives a row twice for one owner, so LIMIT and COUNT need no second query. */
export class SelectQuery {
  private readonly builder: Builder;
  private readonly rawParameters = new Map<string, unknown>();
  private names = 0;

  constructor(
    private readonly source: DataSource,
    manager: EntityManager,
    private readonly metadata: EntityMetadata,
  ) {
    this.builder = manager
      .createQueryBuilder<ObjectLiteral>(metadata.target, MAIN)
      .cache(false)
      .setOption('disable-global-order');
  }

  where({ conditions = [], oneOf, filters = {} }: Selection): this {
    const { builder, metadata } = this;
    const checked = this.checked(conditions);
    // A builder takes one set of find options, and their joins would multiply its rows.
    const flat = checked.find(({ hasJoins, anyOf }) => !hasJoins && anyOf.length > 0);
    if (flat) builder.setFindOptions({ where: copyWhere([...flat.anyOf]), loadEagerRelations: false });
    for (const each of checked) if (each !== flat) builder.andWhere(this.satisfies(MAIN, each));
    if (oneOf) builder.andWhere(this.isOneOf(MAIN, metadata, oneOf));
    for (const [name, values] of Object.entries(filters))
      builder.andWhere(
        this.isOneOf(
          MAIN,
          metadata,
          values.map((value) => ({ [name]: value })),
        ),
      );
    return this;
  }

  /** Keeps the rows that a relation of these owners leads to. The selection's `limit` counts for each owner. */
  relatedTo(
    relation: RelationMetadata,
    owner: EntityMetadata,
    owners: readonly Row[],
    { conditions = [], order = [], limit }: Selection = {},
  ): this {
    const { builder, metadata } = this;
    const ownerKey = owner.primaryColumns.map(({ propertyName }) => propertyName);
    const pairs = this.subQuery()
      .from(owner.target, 'owner')
      .innerJoin(`owner.${relation.propertyPath}`, 'member')
      .select([]);
    pairs.where(
      this.isOneOf(
        'owner',
        owner,
        owners.map((row) => pick(row, ownerKey)),
      ),
    );
    for (const each of this.checked(conditions)) pairs.andWhere(this.satisfies('member', each));
    owner.primaryColumns.forEach((column, index) =>
      pairs.addSelect(this.column('owner', column), `owner${index}`),
    );
    metadata.primaryColumns.forEach((column, index) =>
      pairs.addSelect(this.column('member', column), `member${index}`),
    );
    if (limit !== undefined) {
      const partition = owner.primaryColumns.map((column) => this.column('owner', column)).join(', ');
      const sort = order
        .map(({ property, direction }) => `${this.field('member', property)} ${direction.toUpperCase()}`)
        .join(', ');
      pairs.addSelect(`ROW_NUMBER() OVER (PARTITION BY ${partition} ORDER BY ${sort})`, 'place');
    }
    const matches = metadata.primaryColumns.map(
      (column, index) => `${this.paired(`member${index}`)} = ${this.column(MAIN, column)}`,
    );
    builder.innerJoin(pairs.getQuery(), PAIRS, matches.join(' AND '));
    if (limit !== undefined)
      builder.andWhere(`${this.paired('place')} <= ${limit}`).orderBy(this.paired('place'));
    return this;
  }

  page({ order = [], offset, limit, lock }: Selection): this {
    const { builder } = this;
    for (const { property, direction } of order)
      builder.addOrderBy(this.field(MAIN, property), direction === 'asc' ? 'ASC' : 'DESC');
    builder.offset(offset || undefined).limit(limit);
    if (lock && !isSqlite(this.source)) builder.setLock('pessimistic_write');
    return this;
  }

  async count(): Promise<number> {
    return Number((await this.builder.select('COUNT(*)', 'total').getRawOne<{ total: unknown }>())!.total);
  }

  /** The entities, and for each its values of further columns, which need not be properties. */
  async rows(further: readonly ColumnMetadata[]): Promise<{ rows: Row[]; values: unknown[][] }> {
    const aliases = this.aliasesOf(further);
    const { raw, entities } = await this.builder.getRawAndEntities<Raw>();
    return { rows: entities, values: further.length > 0 ? raw.map((each) => valuesIn(each, aliases)) : [] };
  }

  /** After `relatedTo`: each row once for each of its owners, with that owner's primary key. */
  async pairs(
    further: readonly ColumnMetadata[],
    owner: EntityMetadata,
  ): Promise<{ row: Row; values: unknown[]; ownerKey: Row }[]> {
    const { primaryColumns } = this.metadata;
    owner.primaryColumns.forEach((_, index) =>
      this.builder.addSelect(this.paired(`owner${index}`), `owner${index}`),
    );
    const keyAliases = primaryColumns.map((_, index) => `member${index}`);
    for (const alias of keyAliases) this.builder.addSelect(this.paired(alias), alias);
    const aliases = this.aliasesOf(further);
    const { raw, entities } = await this.builder.getRawAndEntities<Raw>();
    // TypeORM gives one entity for each primary key, in the order of their first rows.
    const byKey = new Map<string, Row>();
    return raw.map((each) => {
      const key = JSON.stringify(valuesIn(each, keyAliases));
      if (!byKey.has(key)) byKey.set(key, entities[byKey.size]!);
      const ownerKey = owner.primaryColumns.map((column, index): [string, unknown] => [
        column.propertyName,
        this.source.driver.prepareHydratedValue(each[`owner${index}`], column),
      ]);
      return {
        row: byKey.get(key)!,
        values: valuesIn(each, aliases),
        ownerKey: Object.fromEntries(ownerKey),
      };
    });
  }

  /** The names of these columns in a raw row. TypeORM selects most by itself, but hashes a name that is too long. */
  private aliasesOf(columns: readonly ColumnMetadata[]): string[] {
    const longest = this.source.driver.maxAliasLength || Infinity;
    return columns.map((column, index) => {
      const usual = `${MAIN}_${column.databaseName}`;
      if (column.isSelect && Buffer.byteLength(usual) <= longest) return usual;
      this.builder.addSelect(this.column(MAIN, column), `further${index}`);
      return `further${index}`;
    });
  }

  private checked(conditions: NonNullable<Selection['conditions']>): CheckedWhere[] {
    const checked = conditions.filter((each) => each !== undefined) as CheckedWhere[];
    for (const [name, value] of checked.flatMap(({ parameters }) => parameters)) {
      if (this.rawParameters.has(name) && !isDeepStrictEqual(this.rawParameters.get(name), value))
        throw new Error(
          `Two Raw conditions on ${this.metadata.name} give the parameter "${name}" different values. Rename one.`,
        );
      this.rawParameters.set(name, value);
    }
    return checked;
  }

  private satisfies(alias: string, { anyOf }: CheckedWhere): string {
    if (anyOf.length === 0) return '1 = 0';
    const { target, primaryColumns } = this.metadata;
    const tests = anyOf.map((where) => {
      const inner = `test${this.names++}`;
      const query = this.subQuery()
        .select('1')
        .from(target, inner)
        .setFindOptions({ where: copyWhere(where), loadEagerRelations: false });
      for (const column of primaryColumns)
        query.andWhere(`${this.column(inner, column)} = ${this.column(alias, column)}`);
      return `EXISTS ${query.getQuery()}`;
    });
    return anyOfTests(tests);
  }

  private isOneOf(alias: string, metadata: EntityMetadata, rows: readonly Row[]): string {
    if (rows.length === 0) return '1 = 0';
    const columns = Object.keys(rows[0]!).map((name) => metadata.findColumnWithPropertyPathStrict(name)!);
    const stored = (row: Row, column: ColumnMetadata): unknown =>
      this.source.driver.preparePersistentValue(row[column.propertyName], column);
    const [first] = columns;
    if (columns.length === 1 && rows.length > 1 && rows.every((row) => row[first!.propertyName] !== null))
      return `${this.column(alias, first!)} IN (:...${this.parameter(rows.map((row) => stored(row, first!)))})`;
    const equals = (row: Row, column: ColumnMetadata): string =>
      `${this.column(alias, column)} ${row[column.propertyName] == null ? 'IS NULL' : `= :${this.parameter(stored(row, column))}`}`;
    return anyOfTests(rows.map((row) => columns.map((column) => equals(row, column)).join(' AND ')));
  }

  private parameter(value: unknown): string {
    const name = `hateoas_${this.names++}`;
    this.builder.setParameter(name, value);
    return name;
  }

  private subQuery(): Builder {
    return this.builder.subQuery().setOption('disable-global-order') as Builder;
  }

  private field(alias: string, name: string): string {
    return this.column(alias, this.metadata.findColumnWithPropertyPathStrict(name)!);
  }

  private column(alias: string, { databaseName, isVirtualProperty, query }: ColumnMetadata): string {
    const table = this.builder.escape(alias);
    return isVirtualProperty && query ? `(${query(table)})` : `${table}.${this.builder.escape(databaseName)}`;
  }

  private paired(name: string): string {
    return `${this.builder.escape(PAIRS)}.${this.builder.escape(name)}`;
  }
}

function valuesIn(raw: Raw, aliases: readonly string[]): unknown[] {
  return aliases.map((alias) => raw[alias]);
}

/** A balanced tree, because SQLite limits the depth of an expression. */
function anyOfTests(tests: readonly string[]): string {
  if (tests.length === 1) return `(${tests[0]})`;
  const half = tests.length >> 1;
  return `(${anyOfTests(tests.slice(0, half))} OR ${anyOfTests(tests.slice(half))})`;
}
