import { formatLinkHeader } from '../../core/link/format-link-header.js';
import type { Link } from '../../core/link/link.js';
import { withoutPrefix } from '../../core/relation/curie-syntax.js';

const MAX_LENGTH = 8 * 1024;
const SEPARATOR = ', ';
const PAGING_RELS = new Set(['first', 'prev', 'next', 'last']);

/** The `Link` header after adding the links. Past 8 KB they are dropped from the end, paging links last. */
export function linkHeaderWith(
  present: string | undefined,
  links: readonly Link[],
  rels: true | readonly string[],
): string {
  const isWanted = ({ rel }: Link): boolean =>
    rels === true || rels.includes(rel) || rels.includes(withoutPrefix(rel));
  const entries = links
    .filter((link) => !link.templated && isWanted(link))
    .map((link) => ({ text: formatLinkHeader([link]), isPaging: PAGING_RELS.has(link.rel), kept: true }));

  let length = entries.reduce(
    (sum, { text }) => sum + text.length + SEPARATOR.length,
    present ? present.length : -SEPARATOR.length,
  );
  for (const entry of entries.toReversed().sort((a, b) => Number(a.isPaging) - Number(b.isPaging))) {
    if (length <= MAX_LENGTH) break;
    entry.kept = false;
    length -= entry.text.length + SEPARATOR.length;
  }
  return [present, ...entries.filter(({ kept }) => kept).map(({ text }) => text)]
    .filter(Boolean)
    .join(SEPARATOR);
}
