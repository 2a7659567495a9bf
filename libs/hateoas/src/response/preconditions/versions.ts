import { describeValue } from '../../core/link/describe-value.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import { checkPreconditions, digest, namesTag, noteStateTag, type State } from './entity-tags.js';

/** It must change whenever the resource does, as a version column or the time of the last update. */
type Version = string | number | bigint | Date;

/**
 * Gives the handler's answer a strong `ETag`, which stands for this version of the resource.
 * @example setETag(product.version)
 */
export function setETag(version: Version): void {
  noteStateTag(stateOf(version, 'setETag').tags[0]!, requestFor('setETag'));
}

/**
 * Throws a 412 if the request's `If-Match` has an `ETag` of another version.
 * @param options with `required`, a request with no `If-Match` gets 428
 * @returns whether the client named this version, so that the write should apply to no other
 * @example checkIfMatch(product.version)
 */
export function checkIfMatch(version: Version, options: { required?: boolean } = {}): boolean {
  const request = requestFor('checkIfMatch');
  checkPreconditions(stateOf(version, 'checkIfMatch'), request, options.required);
  return namesTag(request);
}

function stateOf(version: Version, caller: string): State {
  const value = version instanceof Date ? version.getTime() : version;
  // A column that was not selected would give every state the same tag.
  if (typeof value !== 'string' && typeof value !== 'bigint' && !Number.isFinite(value))
    throw new TypeError(
      `${caller} takes a version as text, a number or a Date, but got ${describeValue(version)}.`,
    );
  return {
    tags: [digest(String(value))],
    mismatch: 'The resource has changed since the ETag in If-Match was given. Get it again.',
  };
}

function requestFor(caller: string): RequestContext {
  const request = currentRequest();
  if (request) return request;
  throw new Error(
    `${caller} works only during an HTTP request, in an application that imports HateoasModule.`,
  );
}
