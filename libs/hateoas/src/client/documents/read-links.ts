import { Link } from '../../core/link/link.js';
import { isTemplate } from '../../core/link/uri-template.js';
import { isPlainObject } from '../../core/model/type.js';
import { lawful } from './loose-template.js';
import { malformed, membersOf, sectionEntries } from './malformed.js';
import { resolveHref } from './resolve-href.js';

/** Reads `_links`, or in its absence a list such as `links: [{ rel, href }]`. */
export function readLinks(
  resource: Record<string, unknown>,
  prefix: string,
  baseUrl: string | undefined,
): Link[] {
  const { _links: section, links: list } = resource;
  if (section == null && isLinkList(list)) return readList(list, `${prefix}links`, baseUrl);
  if (isLinkList(section)) return readList(section, `${prefix}_links`, baseUrl);
  if (isPlainObject(section) && typeof section.href === 'string')
    return readLink(section, 'self', `${prefix}_links`, baseUrl);
  return sectionEntries(section, `${prefix}_links`).flatMap(([rel, value]) =>
    membersOf(value, `${prefix}_links.${rel}`).flatMap(([link, place]) =>
      readLink(link, rel, place, baseUrl),
    ),
  );
}

function isLinkList(value: unknown): value is { rel: string }[] {
  return (
    Array.isArray(value) &&
    value.every(
      (link) => isPlainObject(link) && typeof link.rel === 'string' && typeof link.href === 'string',
    )
  );
}

function readList(list: { rel: string }[], place: string, baseUrl: string | undefined): Link[] {
  return list.flatMap((link, index) => readLink(link, link.rel, `${place}[${index}]`, baseUrl));
}

function readLink(link: unknown, rel: string, place: string, baseUrl: string | undefined): Link[] {
  if (typeof link === 'string') return readLink({ href: link }, rel, place, baseUrl);
  if (!isPlainObject(link)) throw malformed(place, 'a link such as { "href": "/" }', link);
  const { href, templated, rel: _rel, ...attributes } = link;
  if (href === null) return [];
  if (typeof href !== 'string') throw malformed(`${place}.href`, 'a string', href);
  if (rel === '') throw malformed(`the rel of ${place}`, 'a name', rel);
  // Many servers forget the flag.
  const isTemplated = templated === true || (templated !== false && isTemplate(lawful(href)));
  return [Link.create(resolveHref(href, baseUrl, isTemplated), rel, isTemplated, undefined, attributes)];
}
