import { Given } from '../../../core/model/type.js';
import type { Row } from '../../../repository/store/store.js';

/**
 * Notes on a row how it was read, where no other code can see that.
 * A WeakMap would do the same, but its entries made a page of rows a fifth slower.
 */
export class RowNotes extends Given {
  readonly #references: readonly unknown[];
  #stored: Row | undefined;

  /** @param references its foreign keys, as the driver gave them */
  constructor(row: Row, references: readonly unknown[]) {
    super(row);
    this.#references = references;
  }

  static referencesOf(row: Row): readonly unknown[] | undefined {
    return #references in row ? row.#references : undefined;
  }

  static storedOf(row: Row): Row {
    return (#stored in row && row.#stored) || row;
  }

  static isBare(row: Row): boolean {
    return #stored in row && !row.#stored;
  }

  /** @param stored a copy from before the listeners ran */
  static markComplete(row: Row, stored: Row): void {
    if (#stored in row) row.#stored = stored;
  }
}
