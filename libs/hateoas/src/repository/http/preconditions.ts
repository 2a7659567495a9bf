import { hash } from 'node:crypto';
import { HttpException, PreconditionFailedException } from '@nestjs/common';
import { headerText } from '../../nest/http-request.js';
import { getResponseHeader, setResponseHeader, setResponseStatus } from '../../nest/response-headers.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import type { EntityShape } from '../shape/entity-shape.js';
import { jsonText } from '../store/column-values.js';
import type { Row } from '../store/store.js';

const PRECONDITION_REQUIRED = 428;

/** A resource as it is now. */
export interface State {
  /** Each of them stands for this state. */
  readonly tags: readonly string[];
  readonly updated?: Date;
  /** An association may lead to no row. */
  readonly isAbsent?: boolean;
  /** The answer to an `If-Match` that fits none. */
  readonly mismatch: string;
}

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
  const stored = store.storedOf(row);
  const stamps = store.columns.filter(({ role }) => role).map(({ name }) => stored[name]);
  const references = [...associations.values()].map((relation) => store.referenceOf(row, relation));
  return tagOf([view.values(stored), stamps, references]);
}

export function tagOf(state: unknown): string {
  return digest(jsonText(state));
}

/** An ETag has two parts: `If-Match` reads the state's, and the document's makes it differ wherever the bytes do. */
export function sendEntityTag({ tags: [stateTag], isAbsent }: State, request: RequestContext): void {
  const handling = handlingOf(request);
  if (isAbsent) setResponseHeader(request.response, 'ETag', `"${stateTag}"`);
  else if (handling)
    handling.beforeSending = (body) => {
      const tag = `${stateTag}.${digest(body)}`;
      setResponseHeader(request.response, 'ETag', `"${tag}"`);
      if (!request.isRead || !tagsIn(request, 'if-none-match')?.some((each) => each === tag || each === '*'))
        return body;
      setResponseStatus(request.response, 304);
      return undefined;
    };
}

/** @param showsOtherRows whether the document may change while that date does not */
export function sendLastModified(
  { updated }: State,
  { response, http }: RequestContext,
  showsOtherRows: boolean,
): void {
  if (!updated) return;
  setResponseHeader(response, 'Last-Modified', updated.toUTCString());
  // Express compares the two dates by itself.
  if (showsOtherRows) delete http.headers['if-modified-since'];
  // With a date and no rule, a browser would guess how long its copy stays fresh.
  if (!getResponseHeader(response, 'Cache-Control'))
    setResponseHeader(response, 'Cache-Control', 'private, no-cache');
}

/** Whether `If-Match` has an ETag to compare. */
export function namesTag(request: RequestContext): boolean {
  return !!tagsIn(request, 'if-match')?.some((tag) => tag !== '*');
}

export function checkPreconditions(state: State, request: RequestContext, isRequired = false): void {
  const fits = (tag: string): boolean =>
    tag === '*' ? !state.isAbsent : state.tags.includes(tag.split('.', 1)[0]!);
  const wanted = tagsIn(request, 'if-match');
  // To a client that must send something, `*` means "whatever it is".
  if (wanted && !wanted.includes('*') && !wanted.some(fits))
    throw new PreconditionFailedException(state.mismatch);
  if (!request.isRead && tagsIn(request, 'if-none-match')?.some(fits))
    throw new PreconditionFailedException('The resource exists as If-None-Match describes it.');
  if (wanted) return;
  if (isRequired)
    throw new HttpException(
      HttpException.createBody(
        'Send the ETag that a GET of this URI gives, in If-Match.',
        'Precondition Required',
        PRECONDITION_REQUIRED,
      ),
      PRECONDITION_REQUIRED,
    );
  const since = headerText(request.http, 'if-unmodified-since');
  if (since && Date.parse(state.updated?.toUTCString() ?? '') > Date.parse(since))
    throw new PreconditionFailedException(
      'The item has changed since the date in If-Unmodified-Since. Get it again.',
    );
}

/** A proxy that compresses marks a tag as weak. The state's part is exact all the same, so it still counts. */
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
