import type { Link } from '../core/link/link.js';
import { pagePairs } from '../core/paging/page-query.js';
import type { Pageable } from '../core/paging/pageable.js';
import { DEFAULT_PAGING, type PagingNames } from '../core/paging/paging-names.js';
import { currentUriWith, linkToCurrent } from '../linking/link-to-current.js';
import { currentRequest } from '../request/request-context.js';

export function pagingOf(pageable?: Pageable): PagingNames {
  return pageable?.names ?? currentRequest()?.paging ?? DEFAULT_PAGING;
}

/** A link for each rel that has an offset. */
export function pageLinks(pageable: Pageable, offsets: Record<string, number | undefined>): Link[] {
  const names = pagingOf(pageable);
  return Object.entries(offsets).flatMap(([rel, offset]) =>
    offset === undefined ? [] : [currentUriWith(rel, pagePairs(pageable, names, offset))],
  );
}

/** @param cursor `null` for the first page, which has none; `undefined` for the cursor of this request */
export function cursorLink(rel: string, param: string, cursor: string | null | undefined): Link {
  return linkToCurrent(cursor === undefined ? {} : { [param]: cursor }).withRel(rel);
}
