import type { EntityMetadata } from 'typeorm';
import { memoize } from '../../../core/memoize.js';
import { ForeignKeys } from '../../sql/foreign-keys.js';
import type { ColumnMetadata, RelationMetadata } from './describe-columns.js';

/** By the columns' names in the database, since TypeORM gives each relation a copy of a shared column. */
export const foreignKeysOf = memoize(
  ({ relationsWithJoinColumns, primaryColumns, columns }: EntityMetadata) => {
    const namesOf = (some: readonly ColumnMetadata[]): string[] =>
      some.map(({ databaseName }) => databaseName);
    return new ForeignKeys(
      new Map(relationsWithJoinColumns.map((each) => [each.propertyPath, namesOf(each.joinColumns)])),
      namesOf(primaryColumns),
      namesOf(columns.filter(({ isNullable }) => isNullable)),
    );
  },
);

/** The columns that become NULL when the relation is cleared. */
export function clearedColumnsOf({
  entityMetadata,
  propertyPath,
  joinColumns,
}: RelationMetadata): ColumnMetadata[] {
  const names = foreignKeysOf(entityMetadata).clearedBy(propertyPath);
  return joinColumns.filter(({ databaseName }) => names.includes(databaseName));
}
