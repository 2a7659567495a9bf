import { uriText } from '../../core/link/uri-value.js';
import { isSearchable } from '../../core/model/model-search.js';
import { asRead } from './as-read.js';
import type { Column } from './column.js';
import { jsonText } from './column-values.js';
import type { Ordering, Row, Store } from './store.js';

export function keyText(row: Row, names: readonly string[]): string {
  return valuesText(names.map((name) => row[name]));
}

/** The same text for the same key, whether a driver gives a number or text. */
export function valuesText(values: readonly unknown[]): string {
  const textOf = (value: unknown): string =>
    value instanceof Uint8Array ? Buffer.from(value).toString('hex') : (uriText(value) ?? jsonText(value));
  return JSON.stringify(values.map((value) => (value == null ? null : textOf(value))));
}

export function fieldOf(object: unknown, key: string): unknown {
  return isSearchable(object) && Object.hasOwn(object, key) ? (object as Row)[key] : undefined;
}

export function valueAt(data: unknown, path: readonly string[]): unknown {
  return path.reduce(fieldOf, data);
}

export function pick(row: Row, names: readonly string[]): Row {
  return Object.fromEntries(names.map((name) => [name, row[name]]));
}

export function primaryKeyOf(row: Row, store: Store): Row {
  return pick(asRead(row), store.primaryKey);
}

export function identityOf(row: Row, store: Store): string {
  return keyText(asRead(row), store.primaryKey);
}

export function without(rows: readonly Row[], others: readonly Row[], store: Store): Row[] {
  const known = new Set(others.map((row) => identityOf(row, store)));
  return rows.filter((row) => !known.has(identityOf(row, store)));
}

/** Databases limit the parameters of a statement. */
export function inBatches<T>(items: readonly T[], size = 1000): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** The key ends every ordering, so that no row is on two pages. */
export function totalOrder(order: readonly Ordering[], key: readonly Column[]): Ordering[] {
  const rest = key.filter(({ name }) => !order.some(({ via, field }) => via.length === 0 && field === name));
  return [...order, ...rest.map(({ name }): Ordering => ({ via: [], field: name, direction: 'asc' }))];
}
