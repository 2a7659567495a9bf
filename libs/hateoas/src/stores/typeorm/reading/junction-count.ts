import type { Selection } from '../../../repository/store/store.js';
import type { OrmRelation } from '../model/describe-relation.js';
import { junctionOf } from '../model/junctions.js';
import { directColumnsOf, hasOnlyMembers } from './relation-joins.js';
import type { Sql } from '../model/sql.js';

/** Where all the members of a many-to-many relation count, their own table need not be read. */
export function junctionCount(
  { relatedTo, conditions = [], filters = [], oneOf }: Selection,
  sql: Sql,
): string | undefined {
  const relation = relatedTo?.relation as OrmRelation | undefined;
  if (relation?.holder !== 'junction' || oneOf || conditions.some(Boolean) || filters.length > 0)
    return undefined;
  const { table } = junctionOf(relation.metadata);
  const toOwner = directColumnsOf(relation, relatedTo!.owner);
  if (!toOwner || !hasOnlyMembers(relation) || table.foreignKeys.length < 2) return undefined;
  return `SELECT COUNT(*) AS ${sql.name('total')} FROM ${sql.table(table)} WHERE ${sql.refersTo(toOwner, [relatedTo!.owner])}`;
}
