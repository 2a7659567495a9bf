import { noteAsRead } from '../../../repository/store/as-read.js';
import { Refusal } from '../../../repository/store/refusal.js';
import { jsonText } from '../../../repository/store/column-values.js';
import type { Locked, LockMode, Position, Row, Selection, Store } from '../../../repository/store/store.js';
import { lockClause } from '../../sql/locks.js';
import type { Where } from '../model/client.js';
import { copyOf } from '../model/stored-rows.js';
import { unlockedRows } from '../model/unchanged-rows.js';
import { filterWhere } from './filters.js';
import { membersOf } from './members.js';
import type { Link, Model } from '../model/model.js';
import type { PrismaRelation } from './paths.js';
import { RawSql } from '../model/raw-sql.js';
import { relatedTo, targetsOf } from './related-rows.js';
import { countOf, sortedRows } from './sorted-rows.js';
import { partsAfter, Term } from './terms.js';
import { allOf, batchesOf, isAmong } from '../model/where.js';

/** Runs the queries that read one model's rows. Each is that model's own `findMany`, so that its extensions run. */
export class RowFinder {
  constructor(private readonly model: Model) {}

  async find(selection: Selection): Promise<Row[]> {
    const { model } = this;
    const { order, offset, limit, lock, isOptimistic, oneOf = [] } = selection;
    if (lock && (await (await this.lock(oneOf, lock)).isStale())) throw new Refusal('contention', []);
    const terms = order ? await Term.allOf(order, model) : [];
    const rows = (
      await this.inParts(selection, (where) => sortedRows(model, where, terms, offset, limit))
    ).flat();
    if (lock ?? isOptimistic) for (const row of rows) noteAsRead(row, copyOf(row, model));
    if (isOptimistic) for (const row of rows) unlockedRows.add(row);
    return rows;
  }

  async findAfter(position: Position | undefined, selection: Selection): ReturnType<Store['findAfter']> {
    const { model } = this;
    const { order = [], offset, limit = 1, hasFewTies } = selection;
    const terms = await Term.allOf(order, model);
    const [where] = await this.inParts(selection, (each) => Promise.resolve(each));
    const rows: Row[] = [];
    for (const part of position ? await partsAfter(terms, position, model, hasFewTies) : [{}])
      rows.push(...(await sortedRows(model, allOf([where, part]), terms, offset, limit - rows.length)));
    const places: Position[] = [];
    for (const term of terms) places.push(await term.placesOf(rows));
    return rows.map((row, at) => ({ row, position: places.map((each) => each[at] as Position[number]) }));
  }

  async count(selection: Selection): Promise<number> {
    const counts = await this.inParts(selection, (where) => countOf(this.model, where));
    return counts.reduce((sum, count) => sum + count, 0);
  }

  async identities(selection: Selection): Promise<string[]> {
    const keys = await this.inParts(selection, (where) => this.model.keys({ where }));
    return keys.flat().map((key) => this.model.identityOf(key));
  }

  async ofOwners(link: Link, owners: readonly Row[], selection: Selection): Promise<Row[][]> {
    const { conditions = [], order = [], limit } = selection;
    const where = allOf(conditions as Where[]);
    // Only the keys of members are asked for with no limit, and a Prisma row has none.
    if (link.isMany) return membersOf(link, owners, where, await Term.allOf(order, this.model), limit!);
    return (await targetsOf(link, owners, where)).map((row) => (row ? [row] : []));
  }

  /** A long `oneOf` takes several queries. */
  private async inParts<T>(selection: Selection, query: (where: Where) => Promise<T>): Promise<T[]> {
    const { model } = this;
    const { conditions = [], filters = [], oneOf, relatedTo: related } = selection;
    const parts = [...conditions] as (Where | undefined)[];
    for (const filter of filters) parts.push(await filterWhere(filter, model));
    if (related) parts.push(relatedTo((related.relation as PrismaRelation).link, related.owner));
    if (!oneOf) return [await query(allOf(parts))];
    const names = Object.keys(oneOf[0] ?? {});
    const results: T[] = [];
    for (const batch of batchesOf(model, oneOf, names))
      results.push(await query(allOf([...parts, isAmong(model, batch, names)])));
    return results;
  }

  /** Prisma has no lock. This comes before any read, which could fix what the transaction sees. */
  async lock(keys: readonly Row[], mode: LockMode): Promise<Locked> {
    const { model } = this;
    // In the application's transaction, MySQL may go on showing a row as it was when that first read anything.
    const mayBeStale = model.dialect === 'mysql' && model.connection.isJoined;
    const names = Object.keys(keys[0] ?? {});
    const read = async (clause: string): Promise<string> => {
      const raws: Row[][] = [];
      for (const batch of batchesOf(model, keys, names)) {
        const sql = new RawSql(model);
        const list = (fields: readonly string[]): string => fields.map((name) => sql.column(name)).join(', ');
        raws.push(
          await sql.query(
            `SELECT ${mayBeStale ? list([...model.fields.keys()]) : '1'} FROM ${sql.table()} WHERE ${sql.isAmong(batch, names)} ORDER BY ${list(model.key)}${clause}`,
          ),
        );
      }
      return jsonText(raws);
    };
    const latest = model.dialect !== 'sqlite' && (await read(lockClause(mode, model.dialect)));
    return { rows: [], isStale: async () => mayBeStale && latest !== (await read('')) };
  }
}
