import { Given } from '../../core/model/type.js';
import type { Row } from './store.js';

/** A private field on the row: no other code sees it, and a WeakMap made a page of rows a fifth slower. */
class Noted extends Given {
  readonly #copy: Row;

  constructor(row: Row, copy: Row) {
    super(row);
    this.#copy = copy;
  }

  static copyOf(row: Row): Row | undefined {
    return #copy in row ? row.#copy : undefined;
  }
}

/** The row as its store gave it, before a listener or a hook could change it. */
export function asRead(row: Row): Row {
  return Noted.copyOf(row) ?? row;
}

/** A store calls this before it lets the application's code have a row. The first copy stays. */
export function noteAsRead(row: Row, copy: Row): void {
  if (asRead(row) === row) new Noted(row, copy);
}
