import { Refusal } from '../../repository/store/refusal.js';
import { valuesText } from '../../repository/store/row-keys.js';

/** The foreign keys of one table. Several may have a column in common, such as a tenant's id. */
export class ForeignKeys {
  /** @param columnsOf by relation */
  constructor(
    readonly columnsOf: ReadonlyMap<string, readonly string[]>,
    private readonly primary: readonly string[],
    private readonly nullable: readonly string[],
  ) {}

  /** The other relations that have this column. Those with the very same columns are one link under several names. */
  sharersOf(relation: string, column: string): string[] {
    const textOf = (name: string): string => this.columnsOf.get(name)!.toSorted().join();
    return [...this.columnsOf].flatMap(([other, columns]) =>
      columns.includes(column) && textOf(other) !== textOf(relation) ? other : [],
    );
  }

  /** The columns that become NULL when a relation is cleared. No other relation has them, nor the primary key. */
  clearedBy(relation: string): readonly string[] {
    const all = this.columnsOf.get(relation)!;
    const own = all.filter(
      (name) => !this.primary.includes(name) && this.sharersOf(relation, name).length === 0,
    );
    return [own.filter((name) => this.nullable.includes(name)), own, all].find(({ length }) => length > 0)!;
  }

  canBeCleared(relation: string): boolean {
    return this.clearedBy(relation).every((name) => this.nullable.includes(name));
  }
}

/** The cells of the row that is being written. */
interface Cells {
  get(column: string): unknown;
  set(column: string, value: unknown): unknown;
  canSet(column: string): boolean;
}

/** The foreign keys that a request sets on one row. One must not move another through a column that they share. */
export class KeyEdits {
  private readonly pointed = new Set<string>();
  private readonly moved: string[] = [];

  constructor(
    private readonly keys: ForeignKeys,
    private readonly cells: Cells,
  ) {}

  /** @param key a value for each of the relation's columns */
  point(relation: string, key: readonly unknown[] | null): void {
    const { keys, cells, pointed } = this;
    if (key?.some((value) => value == null)) throw new Refusal('reference', [relation]);
    for (const [at, column] of (key ? keys.columnsOf.get(relation)! : keys.clearedBy(relation)).entries()) {
      const value = key ? key[at] : null;
      if (valuesText([cells.get(column)]) !== valuesText([value])) {
        const sharers = keys.sharersOf(relation, column);
        if (sharers.some((other) => pointed.has(other))) throw new Refusal('reference', [relation]);
        if (!cells.canSet(column)) throw new Refusal('fixed', [relation]);
        this.moved.push(...sharers);
        cells.set(column, value);
      }
    }
    if (key) pointed.add(relation);
  }

  /** Refuses the write if the key of a relation has changed, though nothing has named its new target. */
  check(): void {
    const { keys, cells, pointed } = this;
    const disturbed = this.moved.find(
      (other) =>
        !pointed.has(other) && keys.columnsOf.get(other)!.every((column) => cells.get(column) != null),
    );
    if (disturbed) throw new Refusal('reference', [disturbed]);
  }
}
