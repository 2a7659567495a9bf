import { Link } from '../core/link/link.js';
import { encodeIllegalCharacters, tryDecode, withoutTrailingSlashes } from '../core/link/uri-encoding.js';
import { variableSpelling } from '../core/link/uri-template.js';
import { currentRequest, type RequestContext } from '../request/request-context.js';
import { linkError } from '../routes/link-error.js';
import type { LinkBuilder } from './link-builder.js';
import { encodeSegment } from './path-expansion.js';
import { type QueryEntry, queryPairs } from './query-expansion.js';

/**
 * The current request's URI with these query parameters replaced. `null` removes one, and `undefined`
 * makes it a template variable. All others stay as the client sent them.
 * @example linkToCurrent({ page: page + 1 }).withRel('next')
 */
export function linkToCurrent(query: Record<string, unknown> = {}): LinkBuilder {
  return new CurrentLinkBuilder(currentRequest(), Object.entries(query), '');
}

class CurrentLinkBuilder implements LinkBuilder {
  constructor(
    private readonly request: RequestContext | undefined,
    private readonly entries: readonly QueryEntry[],
    private readonly segments: string,
  ) {}

  slash(segment: string | number | bigint): LinkBuilder {
    const encoded = encodeSegment(segment, 'the current URI', 'the segment given to slash()');
    return new CurrentLinkBuilder(this.request, this.entries, `${this.segments}/${encoded}`);
  }

  query(name: string, value: unknown): LinkBuilder {
    return new CurrentLinkBuilder(this.request, [...this.entries, [name, value]], this.segments);
  }

  withVersion(): LinkBuilder {
    throw linkError('the current URI', 'it has the version of the request. Use linkTo for another.');
  }

  withRel(rel: string): Link {
    const replaced = new Map<string, string[]>();
    for (const [name, value] of this.entries)
      replaced.set(name, [...(replaced.get(name) ?? []), ...queryPairs('the current URI', name, value)]);
    const link = currentUriWithout(replaced, this.request, this.segments)(rel, [...replaced.values()].flat());
    const open = rel === 'self' ? [] : this.entries.filter(([, value]) => value === undefined);
    if (open.length === 0) return link;
    const variables = open.map(([name]) => variableSpelling(name)).join(',');
    return Link.create(
      `${link.href}{${link.href.includes('?') ? '&' : '?'}${variables}}`,
      rel,
      true,
      link.origin,
    );
  }

  withSelfRel(): Link {
    return this.withRel('self');
  }

  toUri(): string {
    return this.withSelfRel().href;
  }
}

/** @internal Makes links that have other pairs in place of these parameters. Outside a request, each is only a query. */
export function currentUriWithout(
  replaced: ReadonlyMap<string, unknown>,
  request = currentRequest(),
  segments = '',
): (rel: string, pairs: readonly string[]) => Link {
  const kept = (request?.query.split('&') ?? [])
    .filter((pair) => {
      const spelled = pair.split('=', 1)[0]!.replaceAll('+', ' ');
      const name = tryDecode(spelled) ?? spelled;
      // Replacing `filter` replaces `filter[city]` too.
      return pair !== '' && !replaced.has(name) && !replaced.has(name.split('[', 1)[0]!);
    })
    .map(encodeIllegalCharacters);
  const queryWith = (pairs: readonly string[]): string => [...kept, ...pairs].join('&');
  if (!request) return (rel, pairs) => Link.create(`?${queryWith(pairs)}`, rel, false);
  const { base, path, application } = request;
  const start = base + (segments ? withoutTrailingSlashes(path) + segments : path);
  // A longer path may lead to another handler, whose guards count.
  const origin = { base, application, ...(segments && { route: undefined }) };
  return (rel, pairs) => {
    const query = queryWith(pairs);
    return Link.create(query ? `${start}?${query}` : start, rel, false, origin);
  };
}
