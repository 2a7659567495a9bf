import { hash } from 'node:crypto';
import { HttpException, PreconditionFailedException } from '@nestjs/common';
import { headerText } from '../../nest/http-request.js';
import { getResponseHeader, setResponseHeader, setResponseStatus } from '../../nest/response-headers.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import { jsonText } from '../store/column-values.js';
import type { EntityShape } from '../shape/entity-shape.js';
import type { Row } from '../store/store.js';

const PRECONDITION_REQUIRED = 428;

/**
 * Stands for the state of a row. Hidden columns are not part of it, since a client could find a short secret
 * by trying values against the tag. A version column covers them.
 */
export function rowTagOf(row: Row, { store, view, associations }: EntityShape): string {
  const stamps = store.columns.filter(({ role }) => role).map(({ name }) => row[name]);
  const references = [...associations.values()].map((relation) => store.referenceOf(row, relation));
  const state = [view.values(row), stamps, references];
  return digest(jsonText(state));
}

/** An ETag has two parts: `If-Match` reads the row's, and the document's makes it differ wherever the bytes do. */
export function sendEntityTag(row: Row, shape: EntityShape, request: RequestContext): void {
  const handling = handlingOf(request);
  if (!handling) return;
  const rowTag = rowTagOf(row, shape);
  handling.beforeSending = (body) => {
    const tag = `${rowTag}.${digest(body)}`;
    setResponseHeader(request.response, 'ETag', `"${tag}"`);
    if (!request.isRead || !tagsIn(request, 'if-none-match')?.some((each) => each === tag || each === '*'))
      return body;
    setResponseStatus(request.response, 304);
    return '';
  };
}

export function sendLastModified(row: Row, shape: EntityShape, { response }: RequestContext): void {
  const updated = updateDateOf(row, shape);
  if (!updated) return;
  setResponseHeader(response, 'Last-Modified', updated.toUTCString());
  // With a date and no rule, a browser would guess how long its copy stays fresh.
  if (!getResponseHeader(response, 'Cache-Control'))
    setResponseHeader(response, 'Cache-Control', 'private, no-cache');
}

export function checkPreconditions(
  row: Row,
  shape: EntityShape,
  request: RequestContext,
  isRequired: boolean,
): void {
  const tags = tagsIn(request, 'if-match');
  if (tags) {
    const rowTag = rowTagOf(row, shape);
    if (tags.some((tag) => tag === '*' || tag.split('.', 1)[0] === rowTag)) return;
    throw new PreconditionFailedException(
      'The item has changed since the ETag in If-Match was given. Get it again.',
    );
  }
  if (isRequired)
    throw new HttpException(
      HttpException.createBody(
        'Send the ETag of the item in If-Match.',
        'Precondition Required',
        PRECONDITION_REQUIRED,
      ),
      PRECONDITION_REQUIRED,
    );
  const since = Date.parse(headerText(request.http, 'if-unmodified-since') ?? '');
  if (Date.parse(updateDateOf(row, shape)?.toUTCString() ?? '') > since)
    throw new PreconditionFailedException(
      'The item has changed since the date in If-Unmodified-Since. Get it again.',
    );
}

/** A proxy that compresses marks a tag as weak. The row's part is exact all the same, so it still counts. */
function tagsIn(request: RequestContext, header: string): string[] | undefined {
  return headerText(request.http, header)
    ?.split(',')
    .map((tag) => tag.trim().replace(/^(?:W\/)?"(?!\*)|"$/g, ''));
}

function updateDateOf(row: Row, { store, view }: EntityShape): Date | undefined {
  const column = store.columns.find(({ role, name }) => role === 'updated' && view.column(name));
  const value = column && row[column.name];
  return value instanceof Date ? value : undefined;
}

function digest(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22);
}
