import { getResponseHeader, setResponseHeader } from '../../nest/response-headers.js';
import type { RequestContext } from '../../request/request-context.js';
import { digest, type State } from '../../response/preconditions/entity-tags.js';
import type { EntityShape } from '../shape/entity-shape.js';
import { asRead } from '../store/as-read.js';
import { jsonText } from '../store/column-values.js';
import type { Row } from '../store/store.js';

export function stateOfItem(row: Row, shape: EntityShape): State {
  return {
    tags: [rowTagOf(row, shape)],
    updated: updateDateOf(row, shape),
    mismatch: 'The item has changed since the ETag in If-Match was given. Get it again.',
  };
}

/**
 * Stands for the state of a row. Hidden columns are not part of it, since a client could find a short secret
 * by trying values against the tag. A version column covers them.
 */
export function rowTagOf(row: Row, { store, view, associations }: EntityShape): string {
  const stored = asRead(row);
  const stamps = store.columns.filter(({ role }) => role).map(({ name }) => stored[name]);
  const references = [...associations.values()].map((relation) => relation.referenceIn(row));
  return tagOf([view.values(stored), stamps, references]);
}

export function tagOf(state: unknown): string {
  return digest(jsonText(state));
}

/** @param showsOtherRows whether the document may change while that date does not */
export function sendLastModified(
  { updated }: State,
  { response, http }: RequestContext,
  showsOtherRows: boolean,
): void {
  if (!updated) return;
  setResponseHeader(response, 'Last-Modified', updated.toUTCString());
  // Express would compare the two dates too.
  if (showsOtherRows) delete http.headers['if-modified-since'];
  // With a date and no rule, a browser would guess how long its copy stays fresh.
  if (!getResponseHeader(response, 'Cache-Control'))
    setResponseHeader(response, 'Cache-Control', 'private, no-cache');
}

function updateDateOf(row: Row, { store, view }: EntityShape): Date | undefined {
  const column = store.columns.find(({ role, name }) => role === 'updated' && view.column(name));
  const value = column && row[column.name];
  return value instanceof Date ? value : undefined;
}

export function isPrecondition(header: string): boolean {
  return header.startsWith('if-');
}
