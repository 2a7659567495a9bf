import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { jsonText } from '../../../repository/store/column-values.js';
import { identityOf, inBatches, valuesText } from '../../../repository/store/row-keys.js';
import type { Locked, LockMode, Position, Row, Selection, Store } from '../../../repository/store/store.js';
import type { OrmRelation } from '../model/describe-relation.js';
import { rowVersions } from '../model/row-notes.js';
import { junctionCount } from './junction-count.js';
import type { RowReader } from './row-reader.js';
import { SelectQuery } from './select-query.js';
import { Sql, valuesOf } from '../model/sql.js';

/** Only the rows of one statement are sure to be locked in order. */
const LOCKS_AT_ONCE = 5000;

/** Runs the queries that read one entity's rows. */
export class RowFinder {
  constructor(
    private readonly source: DataSource,
    private readonly manager: EntityManager,
    private readonly metadata: EntityMetadata,
    private readonly reader: RowReader,
  ) {}

  async find(selection: Selection): Promise<Row[]> {
    const { rows, raws } = await this.reader.read(
      this.select().where(selection).page(selection),
      this.manager,
    );
    if (selection.isOptimistic) rows.forEach((row, at) => rowVersions.set(row, raws[at]!.xmin));
    await this.complete(rows, selection);
    return rows;
  }

  async lock(keys: readonly Row[], mode: LockMode): Promise<Locked> {
    const read = async (lock?: LockMode): Promise<Record<'rows' | 'raws', Row[]>[]> => {
      const parts = [];
      for (const oneOf of inBatches(keys, LOCKS_AT_ONCE))
        parts.push(await this.reader.read(this.select().where({ oneOf }).page({ lock }), this.manager));
      return parts;
    };
    const latest = await read(mode);
    const textOf = (parts: typeof latest): string =>
      parts
        .flatMap(({ raws }) => raws.map(jsonText))
        .sort()
        .join();
    return {
      rows: latest.flatMap(({ rows }) => rows),
      isStale: async () => textOf(await read()) !== textOf(latest),
    };
  }

  async findAfter(position: Position | undefined, selection: Selection): ReturnType<Store['findAfter']> {
    const { offset, limit = 1 } = selection;
    const found: { row: Row; position: Position }[] = [];
    for (let part = 0; found.length < limit; part++) {
      const query = this.select().where(selection);
      const aliases = query.walk(selection, position, part);
      if (!aliases) break;
      query.page({ offset, limit: limit - found.length });
      const { rows, raws } = await this.reader.read(query, this.manager);
      rows.forEach((row, at) =>
        found.push({ row, position: aliases.map((alias) => raws[at]![alias]) as Position }),
      );
    }
    await this.complete(
      found.map(({ row }) => row),
      selection,
    );
    return found;
  }

  async count(selection: Selection): Promise<number> {
    const sql = new Sql(this.source);
    const text = junctionCount(selection, sql);
    return text
      ? Number((await sql.run(this.manager, text)).records[0]!.total)
      : this.select().where(selection).count();
  }

  async identities(selection: Selection): Promise<string[]> {
    return (await this.select().where(selection).keys()).map(valuesText);
  }

  /** For each owner, the rows that its relation leads to. Owners that share a row get the same object. */
  async ofOwners(relation: OrmRelation, owners: readonly Row[], selection: Selection): Promise<Row[][]> {
    const { primaryColumns } = relation.owner;
    const keys = owners.map((owner) => valuesText(valuesOf(primaryColumns, owner)));
    const distinctOwners = new Map(keys.map((key, at) => [key, owners[at]!]));
    const query = this.select().ofOwners(relation, [...distinctOwners.values()], selection);
    const aliases = query.selectOwners(relation.owner);
    const { rows, raws } = await this.reader.read(query, this.manager);
    const groups = new Map(keys.map((key): [string, Row[]] => [key, []]));
    const distinct = new Map<string, Row>();
    rows.forEach((row, index) => {
      const owner = primaryColumns.map((column, at): unknown =>
        this.source.driver.prepareHydratedValue(raws[index]![aliases[at]!], column),
      );
      const identity = identityOf(row, relation.target);
      if (!distinct.has(identity)) distinct.set(identity, row);
      groups.get(valuesText(owner))?.push(distinct.get(identity)!);
    });
    await this.complete([...distinct.values()], selection);
    return keys.map((key) => groups.get(key)!);
  }

  private async complete(rows: readonly Row[], { isBare }: Selection): Promise<void> {
    if (!isBare) await this.reader.complete(rows, this.manager);
  }

  private select(): SelectQuery {
    return new SelectQuery(this.source, this.manager, this.metadata);
  }
}
