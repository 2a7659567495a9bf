import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { Refusal } from '../../../repository/store/refusal.js';
import type { Row } from '../../../repository/store/store.js';
import { holdsRoundedNumber, jsonAsText } from '../../sql/json-numbers.js';
import type { ColumnMetadata } from '../model/describe-columns.js';
import { Sql } from '../model/sql.js';

/** Refuses to write back a JSON value with a number in it that JavaScript has rounded on reading it. */
export async function checkJsonNumbers(
  source: DataSource,
  manager: EntityManager,
  metadata: EntityMetadata,
  row: Row,
  cells: ReadonlyMap<ColumnMetadata, unknown>,
): Promise<void> {
  for (const [column, value] of cells) {
    const sql = new Sql(source);
    if (!/jsonb?$/.test(String(column.type)) || column.isArray || sql.dialect === 'unknown') continue;
    const own = sql.column(column);
    const readStored = async (): Promise<unknown> => {
      const { records } = await sql.run(
        manager,
        `SELECT ${column.type === 'simple-json' ? own : jsonAsText(own, sql.dialect)} AS ${sql.name('stored')} FROM ${sql.table(metadata)} WHERE ${sql.hasKeyOf(metadata, [row])}`,
      );
      return records[0]?.stored;
    };
    if (await holdsRoundedNumber(value, readStored)) throw new Refusal('inexact', [column.propertyPath]);
  }
}
