import { attempt } from '../../core/attempt.js';
import { fieldOf } from '../store/row-keys.js';
import type { Ordering, Position } from '../store/store.js';
import { tagOf } from './preconditions.js';

const CHECK_LENGTH = 8;

/** Where a list goes on: after a position, or after wherever the row with this key is then. */
export type Cursor = { readonly after: Position } | { readonly row: Position };

/** Its check notices a cursor that was cut short, or made for another order. It is no secret. */
export function encodeCursor(cursor: Cursor, order: readonly Ordering[]): string {
  const data = Buffer.from(JSON.stringify(cursor)).toString('base64url');
  return data + checkOf(data, order);
}

/** `undefined` for text that is no cursor of this order. */
export function decodeCursor(text: string, order: readonly Ordering[]): Cursor | undefined {
  const data = text.slice(0, -CHECK_LENGTH);
  if (text !== data + checkOf(data, order)) return undefined;
  const cursor = attempt(() => JSON.parse(Buffer.from(data, 'base64url').toString()) as unknown);
  const isPosition = (values: unknown): values is Position =>
    Array.isArray(values) &&
    values.every((each) => each === null || typeof each === 'string' || Number.isFinite(each));
  const [after, row] = [fieldOf(cursor, 'after'), fieldOf(cursor, 'row')];
  if (isPosition(after) && after.length === order.length) return { after };
  return isPosition(row) ? { row } : undefined;
}

function checkOf(data: string, order: readonly Ordering[]): string {
  const terms = order.map(({ via, field, direction }) => [
    via.map(({ relation }) => relation.name),
    field,
    direction,
  ]);
  return tagOf([data, terms]).slice(0, CHECK_LENGTH);
}
