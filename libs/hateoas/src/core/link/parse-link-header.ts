import { isIanaRelation } from './iana-link-relations.js';
import type { Link } from './link.js';
import { readLinkHeader } from './read-link-header.js';

/**
 * Reads an RFC 8288 `Link` header, giving a link for each rel.
 * As the RFC advises, it skips what it cannot read, such as a link with no rel.
 */
export function parseLinkHeader(header: string | null | undefined): Link[] {
  return readLinkHeader(header, isIanaRelation);
}
