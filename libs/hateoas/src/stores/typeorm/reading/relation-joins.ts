import type { Row } from '../../../repository/store/store.js';
import type { ColumnMetadata, RelationMetadata } from '../model/describe-columns.js';
import type { OrmRelation } from '../model/describe-relation.js';
import { junctionOf } from '../model/junctions.js';
import { referencedBy, type Sql, valuesOf } from '../model/sql.js';

/** Joins the two ends of a relation that has no junction, by their aliases. */
export function keyTest(relation: RelationMetadata, owner: string, member: string, sql: Sql): string {
  return relation.isWithJoinColumn
    ? sql.joins(relation.joinColumns, owner, member)
    : sql.joins(relation.inverseRelation!.joinColumns, member, owner);
}

/** Whether a row has a member that passes these tests. */
export function hasMember(
  { holder, metadata }: OrmRelation,
  [owner, member]: readonly [string, string],
  tests: readonly string[],
  sql: Sql,
): string {
  const members = sql.table(metadata.inverseEntityMetadata, member);
  const exists = (tables: string, own: string): string =>
    `EXISTS (SELECT 1 FROM ${tables} WHERE ${[own, ...tests].join(' AND ')})`;
  if (holder !== 'junction') return exists(members, keyTest(metadata, owner, member, sql));
  const { table, toOwner, toMember } = junctionOf(metadata);
  const link = sql.newAlias();
  const tables = `${sql.table(table, link)} JOIN ${members} ON ${sql.joins(toMember, link, member)}`;
  return exists(tables, sql.joins(toOwner, link, owner));
}

/** The tables of a relation's two ends, named `owner` and `member`. */
export function joinedTables({ holder, metadata, owner }: OrmRelation, sql: Sql): string {
  const [start, member] = [sql.table(owner, 'owner'), sql.table(metadata.inverseEntityMetadata, 'member')];
  if (holder !== 'junction') return `${start} JOIN ${member} ON ${keyTest(metadata, 'owner', 'member', sql)}`;
  const { table, toOwner, toMember } = junctionOf(metadata);
  return `${start} JOIN ${sql.table(table, 'link')} ON ${sql.joins(toOwner, 'link', 'owner')} JOIN ${member} ON ${sql.joins(toMember, 'link', 'member')}`;
}

/** The columns of other rows that name this owner, if it holds the values that they refer to. */
export function directColumnsOf({ holder, metadata }: OrmRelation, owner: Row): ColumnMetadata[] | undefined {
  if (holder === 'self') return undefined;
  const columns = holder === 'target' ? metadata.inverseRelation!.joinColumns : junctionOf(metadata).toOwner;
  return valuesOf(referencedBy(columns), owner).some((value) => value == null) ? undefined : columns;
}

/** Whether each row that names an owner counts as its member. */
export function hasOnlyMembers({ metadata: { inverseEntityMetadata: target } }: OrmRelation): boolean {
  return !target.deleteDateColumn && target.tableType !== 'entity-child';
}
