import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { jsonText } from '../repository/store/column-values.js';
import { Refusal } from '../repository/store/refusal.js';
import type { Row } from '../repository/store/store.js';
import type { ColumnMetadata } from './describe-columns.js';
import { Sql } from './sql.js';

const STRING_OR_NUMBER = /"(?:[^"\\]+|\\.)*"|-?\d[\d.e+-]*/gi;

/** Refuses to write back a JSON value with a number in it that JavaScript has rounded on reading it. */
export async function checkJsonNumbers(
  source: DataSource,
  manager: EntityManager,
  metadata: EntityMetadata,
  row: Row,
  cells: ReadonlyMap<ColumnMetadata, unknown>,
): Promise<void> {
  for (const [column, value] of cells) {
    if (!/jsonb?$/.test(String(column.type)) || column.isArray || typeof value !== 'object') continue;
    const written = new Set(numbersIn(jsonText(value)).map(Number));
    const sql = new Sql(source);
    if (written.size === 0 || sql.dialect === 'unknown') continue;
    const own = sql.column(column);
    const asText = {
      postgres: `CAST(${own} AS text)`,
      mysql: `CAST(${own} AS CHAR)`,
      sqlite: `json(${own})`,
    };
    const { records } = await sql.run<{ stored: unknown }>(
      manager,
      `SELECT ${column.type === 'simple-json' ? own : asText[sql.dialect]} AS ${sql.name('stored')} FROM ${sql.table(metadata)} WHERE ${sql.hasKeyOf(metadata, [row])}`,
    );
    const stored = records[0]?.stored;
    const isRounded = (text: string): boolean =>
      written.has(Number(text)) && digitsOf(text) !== digitsOf(String(Number(text)));
    if (typeof stored === 'string' && numbersIn(stored).some(isRounded))
      throw new Refusal('inexact', [column.propertyPath]);
  }
}

function numbersIn(json: string): string[] {
  return (json.match(STRING_OR_NUMBER) ?? []).filter((token) => !token.startsWith('"'));
}

function digitsOf(number: string): string {
  return number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}
