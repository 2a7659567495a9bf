import { Given } from '../../../core/model/type.js';
import { asRead } from '../../../repository/store/as-read.js';
import type { Row } from '../../../repository/store/store.js';

/** Notes on a row the foreign keys that it was read with, where no other code can see them. */
export class RowNotes extends Given {
  readonly #references: readonly unknown[];

  /** @param references its foreign keys, as the driver gave them */
  constructor(row: Row, references: readonly unknown[]) {
    super(row);
    this.#references = references;
  }

  static referencesOf(row: Row): readonly unknown[] | undefined {
    return #references in row ? row.#references : undefined;
  }

  static isBare(row: Row): boolean {
    return #references in row && asRead(row) === row;
  }
}

/** The `xmin` of each row that was read in place of being locked. */
export const rowVersions = new WeakMap<Row, unknown>();
