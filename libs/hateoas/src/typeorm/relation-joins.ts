import type { EntityMetadata } from 'typeorm';
import type { Row } from '../repository/store/store.js';
import type { ColumnMetadata } from './describe-columns.js';
import type { OrmRelation } from './describe-relation.js';
import { junctionOf } from './junctions.js';
import { referencedBy, type Sql, valuesOf } from './sql.js';

/** The tables of a relation's two ends, named `owner` and `member`. */
export function joinedTables({ holder, metadata, owner }: OrmRelation, sql: Sql): string {
  const named = (table: EntityMetadata, alias: string): string => `${sql.table(table)} ${sql.name(alias)}`;
  const [start, member] = [named(owner, 'owner'), named(metadata.inverseEntityMetadata, 'member')];
  if (holder === 'self')
    return `${start} JOIN ${member} ON ${sql.joins(metadata.joinColumns, 'owner', 'member')}`;
  if (holder === 'target')
    return `${start} JOIN ${member} ON ${sql.joins(metadata.inverseRelation!.joinColumns, 'member', 'owner')}`;
  const { table, toOwner, toMember } = junctionOf(metadata);
  return `${start} JOIN ${named(table, 'link')} ON ${sql.joins(toOwner, 'link', 'owner')} JOIN ${member} ON ${sql.joins(toMember, 'link', 'member')}`;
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
