import { uriText } from '../../core/link/uri-value.js';
import { badParameter } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import { reveals } from '../associations/revealed.js';
import { decodeCursor, encodeCursor } from '../http/cursor.js';
import type { EntityView } from '../shape/entity-view.js';
import { parseKey } from '../shape/item-address.js';
import type { Column } from '../store/column.js';
import type { Ordering, Position, Row, Selection, Store } from '../store/store.js';

/** A cursor must fit into a URI beside the filters. */
const MAX_CURSOR_LENGTH = 1500;

/** Rows that are listed by cursor. */
export interface Walked {
  readonly store: Store;
  readonly key: readonly Column[];
  readonly view: EntityView;
  /** A row's data, as this caller gets it. */
  payload(row: Row): Promise<object>;
}

/** The rows after the request's cursor, and the cursor of those that follow them. */
export async function readAfterCursor(
  source: Walked,
  selection: Selection & Required<Pick<Selection, 'order' | 'limit'>>,
  parameter: string,
  request: RequestContext,
): Promise<{ rows: Row[]; next: string | undefined }> {
  const { order, limit, offset } = selection;
  const refuse = (problem: string): never => {
    throw badParameter(parameter, `${problem}. Start again at the first page`);
  };
  const texts = new Set(new URLSearchParams(request.query).getAll(parameter).filter(Boolean));
  if (texts.size > 1) throw badParameter(parameter, 'must be given only once');
  const [cursor] = [...texts].map(
    (text) => decodeCursor(text.trim(), order) ?? refuse('is broken, or belongs to another sort'),
  );
  const start =
    cursor && 'row' in cursor
      ? ((await positionOf(cursor.row, source, selection)) ?? refuse('follows an item that is gone'))
      : cursor?.after;
  const found = await source.store.findAfter(start, {
    ...selection,
    offset: start ? 0 : offset,
    limit: limit + 1,
  });
  // With cursors of its own making, a client could search for a value that it is not shown.
  if (cursor && 'after' in cursor && !(await showsOrder(found.slice(0, 1), order, source)))
    refuse('no longer fits this list');

  const rows = found.slice(0, limit).map(({ row }) => row);
  if (found.length <= limit) return { rows, next: undefined };
  const { row, position } = found[limit - 1]!;
  const byValues = encodeCursor({ after: position }, order);
  if (byValues.length <= MAX_CURSOR_LENGTH && (await showsOrder(found.slice(-2), order, source)))
    return { rows, next: byValues };
  const key = source.key.map(({ name }) => uriText(row[name]) ?? null);
  return { rows, next: encodeCursor({ row: key }, order) };
}

/** The row may have left the filters since, but not the caller's scope. */
async function positionOf(
  values: Position,
  { store, key }: Walked,
  { conditions, order }: Selection,
): Promise<Position | undefined> {
  const row = parseKey(values, key);
  return (
    row && (await store.findAfter(undefined, { conditions, order, oneOf: [row], isBare: true }))[0]?.position
  );
}

/** A key is in the item's URI, and a path through an association has been looked at already. */
async function showsOrder(
  found: readonly { row: Row }[],
  order: readonly Ordering[],
  source: Walked,
): Promise<boolean> {
  const { key, view } = source;
  const paths = order
    .filter(({ via, field }) => via.length === 0 && !key.some(({ name }) => name === field))
    .map(({ field }) => columnsAt(field, view.store.columns));
  for (const { row } of paths.length > 0 ? found : []) {
    const shown = await source.payload(row);
    if (!paths.every((columns) => reveals(shown, row, columns, view))) return false;
  }
  return true;
}

function columnsAt(field: string, columns: readonly Column[]): Column[] {
  const [name, ...rest] = field.split('.');
  const column = columns.find((each) => each.name === name)!;
  return [column, ...(column.members ? columnsAt(rest.join('.'), column.members) : [])];
}
