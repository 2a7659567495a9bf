import { Refusal } from '../../../repository/store/refusal.js';
import { valuesText } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import type { ColumnMetadata, RelationMetadata } from './describe-columns.js';
import { referencedBy, valuesOf } from './sql.js';

/** The columns that a relation shares with no other, nor with the primary key. Clearing it clears only these. */
export function ownColumnsOf(relation: RelationMetadata): ColumnMetadata[] {
  const { joinColumns } = relation;
  const own = joinColumns.filter((column) => !column.isPrimary && sharersOf(relation, column).length === 0);
  return own.length > 0 ? own : joinColumns;
}

/** The foreign keys that a request sets on one row. One must not move another through a column that they share. */
export class KeyEdits {
  readonly cells = new Map<ColumnMetadata, unknown>();
  /** A relation whose key has changed, though nothing has named its new target. */
  disturbed: RelationMetadata | undefined;
  private readonly pointed = new Set<RelationMetadata>();
  private readonly moved: [RelationMetadata, ColumnMetadata][] = [];

  /** @param heldIn gives a column's value apart from these edits */
  constructor(
    private readonly isNew: boolean,
    private readonly heldIn: (column: ColumnMetadata) => unknown,
  ) {}

  /** Gives the cells that it sets. */
  point(relation: RelationMetadata, target: Row | null): [ColumnMetadata, unknown][] {
    const columns = target ? relation.joinColumns : ownColumnsOf(relation);
    const key = target ? valuesOf(referencedBy(columns), target) : columns.map(() => null);
    if (target && key.some((value) => value == null)) throw new Refusal('reference', [relation.propertyPath]);
    columns.forEach((column, at) => {
      if (valuesText([this.valueOf(column)]) === valuesText([key[at]])) return;
      const isTaken = sharersOf(relation, column).some((other) => this.pointed.has(other));
      if (isTaken || !(this.isNew ? column.isInsert : column.isUpdate))
        throw new Refusal(isTaken ? 'reference' : 'fixed', [relation.propertyPath]);
      this.moved.push([relation, column]);
      this.cells.set(column, key[at]);
    });
    if (target) this.pointed.add(relation);
    this.disturbed = this.moved
      .flatMap(([each, column]) => sharersOf(each, column))
      .find(
        (other) => !this.pointed.has(other) && other.joinColumns.every((each) => this.valueOf(each) != null),
      );
    return columns.map((column, at) => [column, key[at]]);
  }

  private valueOf(column: ColumnMetadata): unknown {
    const edited = [...this.cells].findLast(([{ databaseName }]) => databaseName === column.databaseName);
    return edited ? edited[1] : this.heldIn(column);
  }
}

/** Relations with the very same columns are one link under several names. */
function sharersOf(
  { entityMetadata, joinColumns }: RelationMetadata,
  column: ColumnMetadata,
): RelationMetadata[] {
  // TypeORM gives each relation a copy of a shared column.
  const namesOf = (columns: readonly ColumnMetadata[]): string[] =>
    columns.map(({ databaseName }) => databaseName).sort();
  return entityMetadata.relationsWithJoinColumns.filter((other) => {
    const names = namesOf(other.joinColumns);
    return names.includes(column.databaseName) && names.join() !== namesOf(joinColumns).join();
  });
}
