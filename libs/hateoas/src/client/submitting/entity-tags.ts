import type { Place } from '../http/connection.js';

/** A tag of this library stands for one state exactly, even after a compressing proxy has marked it as weak. */
const OWN_TAG = /^(?:W\/)?"[\w-]{22}\.[\w-]{22}"$/;

/** A caller may write what it cannot read. There is then no ETag to get. */
export const UNREADABLE = [401, 403, 404, 405];

export function tagOf({ response }: Pick<Place, 'response'>): string | undefined {
  return response.headers.get('etag') ?? undefined;
}

export function isOwnTag(tag: string | undefined): boolean {
  return OWN_TAG.test(tag ?? '');
}

/** A server compares `If-Match` strongly, so any other tag would fail where it is not asked for. */
export function isExact(tag: string | undefined): boolean {
  return tag !== undefined && (!tag.startsWith('W/') || isOwnTag(tag));
}

/** Whether two tags of this library stand for one state. Their other parts differ with the media type and the query. */
export function isSameState(one: string | undefined, other: string): boolean {
  const stateIn = (tag: string | undefined): string | undefined => tag?.match(/"[^."]*/)?.[0];
  return stateIn(one) === stateIn(other);
}

/** The URI whose ETag came with the document. A list's is not its item's, nor an association's its target's. */
export function taggedUrlOf(place: Place): string | undefined {
  const { url, response, wasRead, isEmbedded } = place;
  const tag = tagOf(place);
  // A browser hides the header unless the other origin exposes it.
  if (isEmbedded || (tag === undefined && response.type === 'cors')) return undefined;
  if (wasRead) return url;
  if (!isExact(tag)) return undefined;
  return new URL(response.headers.get(response.status === 201 ? 'location' : 'content-location') ?? '', url)
    .href;
}
