// A constructor that returns an object makes its subclass put the private fields there.
class Given {
  constructor(row: object) {
    return row;
  }
}

/**
 * Notes on a row the foreign keys that it was read with, where no other code can see them.
 * A WeakMap would do the same, but its entries made a page of rows a fifth slower.
 */
export class RowReferences extends Given {
  #values: readonly unknown[] | undefined;

  static set(row: object, values: readonly unknown[]): void {
    (#values in row ? row : new RowReferences(row)).#values = values;
  }

  static of(row: object): readonly unknown[] | undefined {
    return #values in row ? row.#values : undefined;
  }
}
