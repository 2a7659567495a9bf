import { Link } from '../core/link/link.js';
import { encodeAnyText, encodeIllegalCharacters, tryDecode } from '../core/link/uri-encoding.js';
import { pagePairs } from '../core/paging/page-query.js';
import type { Pageable } from '../core/paging/pageable.js';
import { DEFAULT_PAGING, type PagingNames } from '../core/paging/paging-names.js';
import { currentRequest } from '../request/request-context.js';

export function currentPaging(): PagingNames {
  return currentRequest()?.paging ?? DEFAULT_PAGING;
}

/** A link for each rel that has a page, counted from 0. */
export function pageLinks(pageable: Pageable, pages: Record<string, number | undefined>): Link[] {
  const names = currentPaging();
  return Object.entries(pages).flatMap(([rel, page]) =>
    page === undefined ? [] : [currentUriWith(rel, pagePairs(pageable, names, page))],
  );
}

/** @param cursor `null` for the first page, which has none; `undefined` for the cursor of this request */
export function cursorLink(rel: string, param: string, cursor: string | null | undefined): Link {
  const pairs = cursor == null ? [] : [`${encodeAnyText(param)}=${encodeAnyText(cursor)}`];
  return currentUriWith(rel, new Map(cursor === undefined ? [] : [[param, pairs]]));
}

/** The current request's URI with some parameters replaced, and the others as the client sent them. */
function currentUriWith(rel: string, replaced: Map<string, string[]>): Link {
  const request = currentRequest();
  const kept = (request?.query.split('&') ?? []).filter((pair) => {
    const name = pair.split('=', 1)[0]!.replaceAll('+', ' ');
    return pair !== '' && !replaced.has(tryDecode(name) ?? name);
  });
  const query = [...kept.map(encodeIllegalCharacters), ...[...replaced.values()].flat()].join('&');
  if (!request) return Link.create(`?${query}`, rel, false);
  const { base, path, application } = request;
  return Link.create(base + path + (query && `?${query}`), rel, false, { base, application });
}
