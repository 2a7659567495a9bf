import type { Link } from '../core/link/link.js';
import { pagePairs, positionPair } from '../core/paging/page-query.js';
import type { Pageable } from '../core/paging/pageable.js';
import { DEFAULT_PAGING, type PagingNames } from '../core/paging/paging-names.js';
import { currentUriWithout, linkToCurrent } from '../linking/link-to-current.js';
import { currentRequest } from '../request/request-context.js';

export function pagingOf(pageable?: Pageable): PagingNames {
  return pageable?.names ?? currentRequest()?.paging ?? DEFAULT_PAGING;
}

/** A link for each rel that has an offset. */
export function pageLinks(pageable: Pageable, offsets: Record<string, number | undefined>): Link[] {
  const names = pagingOf(pageable);
  const pairs = pagePairs(pageable, names);
  const [, ...shared] = [...pairs.values()].map((each) => each.join('&'));
  const linkWith = currentUriWithout(pairs);
  const links: Link[] = [];
  for (const [rel, offset] of Object.entries(offsets))
    if (offset !== undefined)
      links.push(linkWith(rel, [positionPair(offset, pageable.size, names), ...shared]));
  return links;
}

/** @param cursor `null` for the first page, which has none; `undefined` for the cursor of this request */
export function cursorLink(rel: string, param: string, cursor: string | null | undefined): Link {
  return linkToCurrent(cursor === undefined ? {} : { [param]: cursor }).withRel(rel);
}
