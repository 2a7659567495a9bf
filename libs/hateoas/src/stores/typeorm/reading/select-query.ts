import { isDeepStrictEqual } from 'node:util';
import type { DataSource, EntityManager, EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Position, Row, Selection } from '../../../repository/store/store.js';
import { reachableRows, satisfies } from './condition-tests.js';
import type { ColumnMetadata } from '../model/describe-columns.js';
import type { OrmRelation } from '../model/describe-relation.js';
import { filterTest } from './filter-tests.js';
import { junctionOf } from '../model/junctions.js';
import { PathJoins } from './path-joins.js';
import { partsAfter, positionText, walkable } from './positions.js';
import { directColumnsOf, joinedTables } from './relation-joins.js';
import { Sql } from '../model/sql.js';
import { type CheckedWhere, copyWhere } from './where-checks.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;

const MAIN = 'item';
const PAIRS = 'pairs';

/** One SELECT of an entity. It never gives a row twice for one owner, so LIMIT and COUNT need no second query. */
export class SelectQuery {
  private readonly builder: Builder;
  private readonly sql: Sql;
  private readonly rawParameters = new Map<string, unknown>();
  private readonly joins: PathJoins;

  constructor(
    private readonly source: DataSource,
    manager: EntityManager,
    private readonly metadata: EntityMetadata,
  ) {
    this.sql = new Sql(source);
    this.builder = manager
      .createQueryBuilder<ObjectLiteral>(metadata.target, MAIN)
      .cache(false)
      .setOption('disable-global-order');
    this.joins = new PathJoins({ metadata, alias: MAIN }, this.sql, (table, on) =>
      this.builder.leftJoin(table.metadata.target, table.alias, on),
    );
  }

  where({ conditions = [], oneOf, filters = [], order = [], relatedTo }: Selection): this {
    const { builder, metadata, sql } = this;
    const checked = this.checked(conditions);
    // A builder takes one set of find options, and their joins would multiply its rows.
    // Beside other tables, a column that `Raw` names without its alias could be ambiguous.
    const isAlone = [...filters, ...order].every(({ via }) => via.length === 0);
    const flat = checked.find(({ hasJoins, anyOf }) => isAlone && !hasJoins && anyOf.length > 0);
    if (flat) builder.setFindOptions({ where: copyWhere([...flat.anyOf]), loadEagerRelations: false });
    for (const each of checked)
      if (each !== flat) builder.andWhere(satisfies(each, { metadata, alias: MAIN }, sql));
    if (oneOf) {
      const names = Object.keys(oneOf[0] ?? {});
      const rows = oneOf.map((row) => names.map((name) => row[name]));
      builder.andWhere(
        sql.isOneOf(
          names.map((name) => metadata.findColumnWithPropertyPathStrict(name)!),
          rows,
          MAIN,
        ),
      );
    }
    for (const filter of filters) builder.andWhere(filterTest(filter, this.joins, sql));
    if (relatedTo) this.ofOwner(relatedTo.relation as OrmRelation, relatedTo.owner);
    return this;
  }

  /** Keeps the rows that a relation of these owners leads to. The selection's `limit` counts for each owner. */
  ofOwners(
    relation: OrmRelation,
    owners: readonly Row[],
    { conditions = [], order = [], limit }: Selection = {},
  ): this {
    const { builder, metadata, sql } = this;
    const { owner } = relation;
    const member = { metadata, alias: 'member' };
    const tables = [joinedTables(relation, sql)];
    const tests = [
      sql.hasKeyOf(owner, owners, 'owner'),
      ...reachableRows(this.checked(conditions), member, sql),
    ];
    const ownerKey = owner.primaryColumns.map((column) => sql.column(column, 'owner'));
    const selected = [
      ...ownerKey.map((column, at) => `${column} AS ${sql.name(`owner${at}`)}`),
      ...metadata.primaryColumns.map(
        (column, at) => `${sql.column(column, 'member')} AS ${sql.name(`member${at}`)}`,
      ),
    ];
    if (limit !== undefined) {
      const joins = new PathJoins(member, sql, (table, on) =>
        tables.push(`LEFT JOIN ${sql.table(table.metadata, table.alias)} ON ${on}`),
      );
      const sort = joins.terms(order).map(({ text, direction }) => `${text} ${direction.toUpperCase()}`);
      selected.push(
        `ROW_NUMBER() OVER (PARTITION BY ${ownerKey.join(', ')} ORDER BY ${sort.join(', ')}) AS ${sql.name('place')}`,
      );
    }
    // By hand, since TypeORM has one parameter for the subclasses of all the tables in a query.
    const pairs = `(SELECT ${selected.join(', ')} FROM ${tables.join(' ')} WHERE ${tests.join(' AND ')})`;
    const matches = metadata.primaryColumns.map(
      (column, index) => `${this.paired(`member${index}`)} = ${sql.column(column, MAIN)}`,
    );
    builder.innerJoin(pairs, PAIRS, matches.join(' AND '));
    if (limit !== undefined)
      builder.andWhere(`${this.paired('place')} <= ${limit}`).orderBy(this.paired('place'));
    return this;
  }

  /** Keeps this one row, even if it is soft-deleted. */
  ofKey(row: Row): this {
    this.builder.withDeleted().andWhere(this.sql.hasKeyOf(this.metadata, [row], MAIN));
    return this;
  }

  page({ order = [], offset, limit, lock, isOptimistic }: Selection): this {
    const { builder, sql } = this;
    for (const { text, direction } of this.joins.terms(order))
      builder.addOrderBy(text, direction === 'asc' ? 'ASC' : 'DESC');
    builder.offset(offset || undefined).limit(limit);
    if (isOptimistic) builder.addSelect(`${sql.name(MAIN)}.xmin`, 'xmin');
    if (!lock || sql.dialect === 'sqlite') return this;
    for (const column of this.metadata.primaryColumns) builder.addOrderBy(sql.column(column, MAIN));
    const isWeak = lock === 'update' && sql.dialect === 'postgres';
    builder.setLock(
      isWeak ? 'for_no_key_update' : lock === 'reference' ? 'pessimistic_read' : 'pessimistic_write',
    );
    return this;
  }

  /**
   * Orders the rows, and makes each raw one hold its position, under the names that this gives.
   * @param part which of the parts that follow the position to keep. There are no names if there is no such part
   */
  walk(
    { order = [], hasFewTies }: Selection,
    position: Position | undefined,
    part: number,
  ): string[] | undefined {
    const { builder, sql } = this;
    const terms = this.joins.terms(order).map((term) => walkable(term, sql));
    const test = (position ? partsAfter(terms, position, sql, hasFewTies) : ['1 = 1'])[part];
    if (!test) return undefined;
    builder.andWhere(test);
    return terms.map((term, at) => {
      builder.addOrderBy(term.text, term.direction === 'asc' ? 'ASC' : 'DESC');
      builder.addSelect(positionText(term, sql), `position${at}`);
      return `position${at}`;
    });
  }

  async count(): Promise<number> {
    const counting = this.builder.select('COUNT(*)', 'total').setParameters(this.sql.parameters);
    return Number((await counting.getRawOne<Row>())!.total);
  }

  /** The values of each row's primary key. */
  async keys(): Promise<unknown[][]> {
    const {
      builder,
      sql,
      source,
      metadata: { primaryColumns },
    } = this;
    builder.select([]).setParameters(sql.parameters);
    primaryColumns.forEach((column, at) => builder.addSelect(sql.column(column, MAIN), `key${at}`));
    return (await builder.getRawMany<Row>()).map((raw) =>
      primaryColumns.map((column, at): unknown =>
        source.driver.prepareHydratedValue(raw[`key${at}`], column),
      ),
    );
  }

  /** The rows as the driver gives them, and the name that each of these columns has there. */
  async raw(columns: readonly ColumnMetadata[]): Promise<{ raws: Row[]; aliases: string[] }> {
    const longest = this.source.driver.maxAliasLength || Infinity;
    // TypeORM selects most by itself, but hashes a name that is too long.
    const aliases = columns.map((column, index) => {
      const usual = `${MAIN}_${column.databaseName}`;
      if (column.isSelect && Buffer.byteLength(usual) <= longest) return usual;
      this.builder.addSelect(this.sql.column(column, MAIN), `further${index}`);
      return `further${index}`;
    });
    return { raws: await this.builder.setParameters(this.sql.parameters).getRawMany<Row>(), aliases };
  }

  /** After `ofOwners`: makes each raw row hold its owner's primary key, under the names that this gives. */
  selectOwners({ primaryColumns }: EntityMetadata): string[] {
    const aliases = primaryColumns.map((_, index) => `owner${index}`);
    for (const alias of aliases) this.builder.addSelect(this.paired(alias), alias);
    return aliases;
  }

  /** These rows as TypeORM itself makes them, but with no listener run. */
  entities(rows: readonly Row[], loadEagerRelations: boolean): Promise<Row[]> {
    return this.builder
      .setFindOptions({ loadEagerRelations, relationLoadStrategy: 'join' })
      .andWhere(this.sql.hasKeyOf(this.metadata, rows, MAIN))
      .setParameters(this.sql.parameters)
      .callListeners(false)
      .getMany();
  }

  /** One owner's key goes straight into the query, which spares the database a join and lets it choose an index. */
  private ofOwner(relation: OrmRelation, owner: Row): void {
    const { builder, sql } = this;
    const own = directColumnsOf(relation, owner);
    if (!own) this.ofOwners(relation, [owner]);
    else if (relation.holder === 'target') builder.andWhere(sql.refersTo(own, [owner], MAIN));
    else {
      const { table, toMember } = junctionOf(relation.metadata);
      // TypeORM would take a table's name with a schema before it for a relation of an alias.
      builder.innerJoin(
        `(SELECT * FROM ${sql.table(table)})`,
        PAIRS,
        `${sql.joins(toMember, PAIRS, MAIN)} AND ${sql.refersTo(own, [owner], PAIRS)}`,
      );
    }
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

  private paired(name: string): string {
    return `${this.sql.name(PAIRS)}.${this.sql.name(name)}`;
  }
}
