import { attempt } from '../core/attempt.js';
import type { Link } from '../core/link/link.js';
import { type Connection, embeddedIn, type Place, urlOf } from './http/connection.js';
import { isBelow, isSameResource } from './documents/uri-hierarchy.js';
import type { ReadDocument } from './documents/hal-document.js';
import { variablesOf } from './documents/loose-template.js';
import { onOffer } from './documents/on-offer.js';
import { embedsMembers, holdsOnlyItems, type Target, targetsOf } from './documents/rel-targets.js';
import type { Hop } from './resource-types.js';

export async function walk(start: Place, hops: readonly Hop[], connection: Connection): Promise<Place> {
  let place = start;
  for (const [step, hop] of hops.entries()) {
    const { rel, variables = {} } = hop;
    const { document, url } = place;
    const { link, embedded } = pick(document, hop) ?? {};
    const fault =
      link || embedded ? connection.strict && unknownVariable(link, variables) : whatIsMissing(document, hop);
    if (fault) throw new Error(`Cannot follow "${rel}", hop ${step + 1} of ${hops.length}: ${url} ${fault}`);
    place =
      embedded && !(link && Object.keys(variables).length > 0)
        ? embeddedIn(place, embedded, link)
        : await connection.load(urlOf(link!, url, variables));
  }
  return place;
}

/** The items of a page and of those that follow it, until they end or loop. */
export async function* walkItems(
  first: Place,
  rel: string | undefined,
  nextRel: string,
  connection: Connection,
): AsyncIterable<Place> {
  const seen = new Set<string>();
  for (let page = first; ;) {
    const { document, url, isEmbedded } = page;
    const self = document.getLink('self');
    if (!isEmbedded) seen.add(url);
    if (self) seen.add(self.href);
    yield* itemsOf(page, rel, connection);

    const link = document.getLink(nextRel);
    const next = link && urlOf(link, url);
    if (next === undefined || seen.has(next)) return;
    page = await connection.load(next);
    if (seen.has(page.url)) return;
    seen.add(next);
  }
}

async function* itemsOf(page: Place, rel: string | undefined, connection: Connection): AsyncIterable<Place> {
  const { document, url } = page;
  const href = rel === undefined ? undefined : linkToMembers(page, rel);
  // An empty list may link to itself under the rel of its items, and without its filter.
  if (href && isSameResource(href, page.isEmbedded ? undefined : url)) return;
  if (href) {
    const target = await connection.load(href);
    const { document: found } = target;
    const hasItems = found.getEmbedded().length > 0 || 'page' in Object(found.content);
    const isList =
      embedsMembers(document, rel!) ||
      (holdsOnlyItems(found) && (hasItems || isBelow(href, document.getLink('self')?.href)));
    yield* isList ? walkItems(target, undefined, 'next', connection) : [target];
    return;
  }
  const all = document.getEmbedded(rel);
  if (all.length > 0 && (rel === undefined || embedsMembers(document, rel)))
    return yield* all.map((each) => embeddedIn(page, each));
  const targets = targetsOf(document, rel ?? 'item');
  if (
    rel !== undefined &&
    targets.length === 0 &&
    document.embeddedRels(rel).length === 0 &&
    document.getEmbedded().length > 0
  ) {
    throw new Error(`${url} embeds nothing under "${rel}". ${onOffer([...document.parts.embedded.keys()])}`);
  }
  for (const { link, embedded } of targets) {
    if (embedded) yield embeddedIn(page, embedded, link);
    else if (!link!.templated) yield await connection.load(link!.href);
  }
}

/** The URL of a rel's only link, unless the document has all that it leads to. An association embeds only its first members. */
function linkToMembers({ document, url }: Place, rel: string): string | undefined {
  const [link, ...more] = rel === 'item' ? [] : document.getLinks(rel);
  const href = link && more.length === 0 ? attempt(() => urlOf(link, url)) : undefined;
  if (href === undefined || document.embeddedRels(rel).length === 0) return href;
  return embedsMembers(document, rel) && isBelow(href, document.getLink('self')?.href) ? href : undefined;
}

function pick(document: ReadDocument, { rel, name, index }: Hop): Target | undefined {
  if (name === undefined && index === undefined && embedsMembers(document, rel))
    return { link: document.getLink(rel) };
  const targets =
    embedsMembers(document, rel) && name === undefined
      ? document.getEmbedded(rel).map((embedded): Target => ({ embedded }))
      : targetsOf(document, rel);
  const nameOf = ({ link, embedded }: Target): string | undefined =>
    (link ?? embedded!.getLink('self'))?.name;
  return targets.filter((each) => name === undefined || nameOf(each) === name)[index ?? 0];
}

function whatIsMissing(document: ReadDocument, { rel, name, index }: Hop): string {
  const targets = targetsOf(document, rel);
  if (targets.length === 0) return `has no such rel. ${onOffer(document.rels)}`;
  if (name === undefined) return `has ${targets.length} of that rel, so none at index ${index}.`;
  return `has no such link named "${name}". ${onOffer(targets.flatMap(({ link }) => link?.name ?? []))}`;
}

function unknownVariable(link: Link | undefined, values: Record<string, unknown>): string | undefined {
  const offered = link?.templated ? variablesOf(link.href) : [];
  const unknown = Object.keys(values).find(
    (key) =>
      values[key] !== undefined && !offered.some(({ name, spelling }) => key === name || key === spelling),
  );
  return (
    unknown && `offers no variable "${unknown}" in that link. ${onOffer(offered.map(({ name }) => name))}`
  );
}
