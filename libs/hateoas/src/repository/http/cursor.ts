import { attempt } from '../../core/attempt.js';
import { isPlainObject } from '../../core/model/type.js';
import { badParameter } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Ordering, Position, Row } from '../store/store.js';
import { tagOf } from './preconditions.js';

const CHECK_LENGTH = 8;

/**
 * Where a list goes on: after a position, beside rows that it names by their keys, or after so many rows.
 * Each kind tells less than the one before, and stands less change.
 */
export type Cursor =
  | { readonly after: Position; readonly tied?: boolean }
  /** The last row of the page, the next, and the one after that if there is one. */
  | { readonly rows: readonly Position[] }
  | { readonly skip: number };

/** Its check notices a cursor that was cut short, or made for another order. It is no secret. */
export function encodeCursor(cursor: Cursor, order: readonly Ordering[]): string {
  const data = Buffer.from(JSON.stringify(cursor)).toString('base64url');
  return data + checkOf(data, order);
}

/** `undefined` for text that is no cursor of this order. */
function decodeCursor(text: string, order: readonly Ordering[]): Cursor | undefined {
  const data = text.slice(0, -CHECK_LENGTH);
  if (text !== data + checkOf(data, order)) return undefined;
  const cursor = attempt(() => JSON.parse(Buffer.from(data, 'base64url').toString()) as unknown);
  const isPosition = (values: unknown): values is Position =>
    Array.isArray(values) &&
    values.every((each) => each === null || typeof each === 'string' || Number.isFinite(each));
  const { after, tied, rows, skip } = isPlainObject(cursor) ? cursor : ({} as Row);
  if (isPosition(after) && after.length === order.length) return { after, tied: tied === true };
  if (Array.isArray(rows) && (rows.length === 2 || rows.length === 3) && rows.every(isPosition))
    return { rows };
  return Number.isSafeInteger(skip) && (skip as number) >= 0 ? { skip: skip as number } : undefined;
}

function checkOf(data: string, order: readonly Ordering[]): string {
  const terms = order.map(({ via, field, direction }) => [
    via.map(({ relation }) => relation.name),
    field,
    direction,
  ]);
  return tagOf([data, terms]).slice(0, CHECK_LENGTH);
}

/** The cursor in a request's query, if it has one. */
export function readCursor(
  { query }: RequestContext,
  parameter: string,
  order: readonly Ordering[],
): Cursor | undefined {
  const [text, ...others] = new Set(new URLSearchParams(query).getAll(parameter).filter(Boolean));
  if (others.length > 0) throw badParameter(parameter, 'must be given only once');
  if (text === undefined) return undefined;
  return decodeCursor(text.trim(), order) ?? refuseCursor(parameter, 'is broken, or belongs to another sort');
}

export function refuseCursor(parameter: string, problem: string): never {
  throw badParameter(parameter, `${problem}. Start again at the first page`);
}
