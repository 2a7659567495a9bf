import type { DataSource, EntityManager } from 'typeorm';
import { jsonText } from '../repository/store/column-values.js';
import type { Row, Selection } from '../repository/store/store.js';
import type { ColumnMetadata } from './describe-columns.js';
import type { OrmRelation } from './describe-relation.js';
import { type Dialect, dialectOf } from './dialect.js';
import { junctionOf } from './junctions.js';
import { directColumnsOf } from './relation-joins.js';
import type { SelectQuery } from './select-query.js';
import { Sql } from './sql.js';

/** For each database, an aggregate that stands for a set of keys. */
const DIGESTS: Record<Dialect, (key: string[], type: string) => string> = {
  postgres(key, type) {
    if (/^(?:integer|smallint)$/.test(type)) return `SUM(hashint4(${key[0]}))`;
    if (type === 'bigint') return `SUM(hashint8(${key[0]}))`;
    return type === 'uuid'
      ? `SUM(uuid_hash(${key[0]}))`
      : `SUM(hashtext(CAST(ROW(${key.join(', ')}) AS text)))`;
  },
  mysql: (key) => `SUM(CAST(CONV(LEFT(MD5(CONCAT_WS(0x1f, ${key.join(', ')})), 8), 16, 10) AS UNSIGNED))`,
  sqlite: (key) => `group_concat(${key.map((column) => `quote(${column})`).join(" || ' ' || ")})`,
  unknown: () => '0',
};

/** Counts the selected rows of an entity in the database, and digests their keys if asked. */
export async function summarize(
  { source, manager, query }: { source: DataSource; manager: EntityManager; query: () => SelectQuery },
  primaryColumns: readonly ColumnMetadata[],
  selection: Selection,
  withDigest: boolean,
): Promise<{ count: number; digest: string }> {
  const dialect = dialectOf(source);
  const sql = new Sql(source);
  const type = primaryColumns.length === 1 ? source.driver.normalizeType(primaryColumns[0]!) : '';
  const select = (key: string[]): string =>
    `COUNT(*) AS ${sql.name('total')}${withDigest ? `, ${DIGESTS[dialect](key, type)} AS ${sql.name('digest')}` : ''}`;
  const fromJunction = junctionQuery(selection, primaryColumns, select, sql);
  const { total, digest } = fromJunction
    ? (await sql.run(manager, fromJunction)).records[0]!
    : await query().aggregate(select);
  const keys = withDigest && dialect === 'unknown' ? await keysOf(query(), primaryColumns) : digest;
  return { count: Number(total), digest: jsonText([Number(total), keys]) };
}

/** Where all members count, their own table need not be read. */
function junctionQuery(
  { relatedTo, conditions = [], filters = {}, oneOf }: Selection,
  primaryColumns: readonly ColumnMetadata[],
  select: (key: string[]) => string,
  sql: Sql,
): string | undefined {
  const relation = relatedTo?.relation as OrmRelation | undefined;
  if (relation?.holder !== 'junction' || oneOf || conditions.some(Boolean) || Object.keys(filters).length > 0)
    return undefined;
  const { table, toMember } = junctionOf(relation.metadata);
  const key = primaryColumns.map((own) => toMember.find(({ referencedColumn }) => referencedColumn === own));
  const toOwner = directColumnsOf(relation, relatedTo!.owner);
  if (!toOwner || !hasOnlyMembers(relation) || table.foreignKeys.length < 2 || key.includes(undefined))
    return undefined;
  const columns = select(key.map((column) => sql.column(column!)));
  return `SELECT ${columns} FROM ${sql.table(table)} WHERE ${sql.refersTo(toOwner, [relatedTo!.owner])}`;
}

/** Whether each row that names an owner counts as its member. */
export function hasOnlyMembers({ metadata: { inverseEntityMetadata: target } }: OrmRelation): boolean {
  return !target.deleteDateColumn && target.tableType !== 'entity-child';
}

async function keysOf(query: SelectQuery, columns: readonly ColumnMetadata[]): Promise<string[]> {
  const { raws, aliases } = await query.raw(columns);
  return raws.map((raw: Row) => jsonText(aliases.map((alias) => raw[alias]))).sort();
}
