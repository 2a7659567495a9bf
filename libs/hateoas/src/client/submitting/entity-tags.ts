import type { Place } from '../http/connection.js';
import { isSameResource } from '../documents/uri-hierarchy.js';

/** A tag of this library stands for one state exactly, even after a compressing proxy has marked it as weak. */
const OWN_TAG = /^(?:W\/)?"[\w-]{22}\.[\w-]{22}"$/;

export function tagOf({ response }: Place): string | undefined {
  return response.headers.get('etag') ?? undefined;
}

export function isOwnTag(tag: string | undefined): boolean {
  return OWN_TAG.test(tag ?? '');
}

/** A server compares `If-Match` strongly, so any other tag would fail where it is not asked for. */
export function exactTagOf(place: Place): string | undefined {
  const tag = tagOf(place);
  return !tag?.startsWith('W/') || isOwnTag(tag) ? tag : undefined;
}

/** Whether two tags of this library stand for one state. Their other parts differ with the media type and the query. */
export function isSameState(one: string | undefined, other: string | undefined): boolean {
  const stateIn = (tag: string | undefined): string | undefined => tag?.match(/"[^."]*/)?.[0];
  return stateIn(one) === stateIn(other);
}

/** Whether the ETag that came with the document is that of this URI. A list's is not its item's, nor an association's its target's. */
export function hasTagOf(place: Place, uri: string | undefined): boolean {
  const { url, response, wasRead, isEmbedded } = place;
  // A browser hides the header unless the other origin exposes it.
  if (uri === undefined || isEmbedded || (tagOf(place) === undefined && response.type === 'cors'))
    return false;
  if (wasRead) return isSameResource(uri, url);
  const named = response.headers.get(response.status === 201 ? 'location' : 'content-location');
  return exactTagOf(place) !== undefined && isSameResource(uri, new URL(named ?? '', url).href);
}
