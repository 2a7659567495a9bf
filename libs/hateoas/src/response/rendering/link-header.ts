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
    .map((link) => ({ text: formatLinkHeader([link]), rel: link.rel, isKept: true }));

  let length = entries.reduce(
    (sum, { text }) => sum + text.length + SEPARATOR.length,
    present ? present.length : -SEPARATOR.length,
  );
  for (const entry of entries
    .toReversed()
    .sort((a, b) => Number(PAGING_RELS.has(a.rel)) - Number(PAGING_RELS.has(b.rel)))) {
    if (length <= MAX_LENGTH) break;
    entry.isKept = false;
    length -= entry.text.length + SEPARATOR.length;
  }
  const kept = (isProfile: boolean): string[] =>
    entries.filter(({ rel, isKept }) => isKept && (rel === 'profile') === isProfile).map(({ text }) => text);
  // HAL Explorer does not trim the space after a comma, so it finds a profile only in first place.
  return [...kept(true), present, ...kept(false)].filter(Boolean).join(SEPARATOR);
}
