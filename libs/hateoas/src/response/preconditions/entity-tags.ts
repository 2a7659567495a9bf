import { hash, randomUUID } from 'node:crypto';
import { HttpException, PreconditionFailedException } from '@nestjs/common';
import { headerText } from '../../nest/http-request.js';
import { getResponseHeader, setResponseHeader, setResponseStatus } from '../../nest/response-headers.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../handling/handling.js';

const PRECONDITION_REQUIRED = 428;
/** The three forms of RFC 9110. `Date.parse` alone would find a date in almost any text. */
const HTTP_DATE = /^[A-Z][a-z]+(?:, \d\d[ -]\w{3}[ -]\d{2,4} [\d:]{8} GMT| \w{3} [ \d]\d [\d:]{8} \d{4})$/;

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

/** An ETag has two parts: `If-Match` reads the state's, and the document's makes it differ wherever the bytes do. */
export function sendEntityTag({ tags: [stateTag], isAbsent }: State, request: RequestContext): void {
  const handling = handlingOf(request);
  if (isAbsent) setResponseHeader(request.response, 'ETag', `"${stateTag}"`);
  else if (handling) handling.stateTag = stateTag;
}

/** The same for an answer that may be no model. */
export function noteStateTag(stateTag: string, request: RequestContext): void {
  const handling = handlingOf(request);
  if (handling) handling.stateTag = stateTag;
  // It stays where Nest writes the answer. The library does not see those bytes, so it must never give a 304.
  setResponseHeader(request.response, 'ETag', `"${stateTag}.${randomUUID().slice(-22)}"`);
}

/** Completes the ETag for a finished document, and gives the body to send, if any. */
export function withEntityTag(body: string, request: RequestContext): string | undefined {
  const stateTag = handlingOf(request)?.stateTag;
  if (stateTag === undefined) return body;
  const tag = `${stateTag}.${digest(body)}`;
  setResponseHeader(request.response, 'ETag', `"${tag}"`);
  if (!request.isRead || !isUnchanged(tag, request)) return body;
  setResponseStatus(request.response, 304);
  return undefined;
}

function isUnchanged(tag: string, request: RequestContext): boolean {
  const known = tagsIn(request, 'if-none-match');
  if (known) return known.some((each) => each === tag || each === '*');
  const since = timeIn(request, 'if-modified-since');
  return !!since && Date.parse(getResponseHeader(request.response, 'Last-Modified') ?? '') <= since;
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
        'Send the ETag that a GET of the resource gives, in If-Match.',
        'Precondition Required',
        PRECONDITION_REQUIRED,
      ),
      PRECONDITION_REQUIRED,
    );
  const since = timeIn(request, 'if-unmodified-since');
  if (since !== undefined && Date.parse(state.updated?.toUTCString() ?? '') > since)
    throw new PreconditionFailedException(
      'The item has changed since the date in If-Unmodified-Since. Get it again.',
    );
}

function timeIn(request: RequestContext, header: string): number | undefined {
  const text = headerText(request.http, header);
  return text && HTTP_DATE.test(text) ? Date.parse(`${text.replace(/ GMT$/, '')} GMT`) : undefined;
}

/** A proxy that compresses marks a tag as weak. The state's part is exact all the same, so it still counts. */
function tagsIn(request: RequestContext, header: string): string[] | undefined {
  return headerText(request.http, header)
    ?.split(',')
    .map((tag) => tag.trim().replace(/^(?:W\/)?"(?!\*)|"$/g, ''));
}

export function digest(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22);
}
