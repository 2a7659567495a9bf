import type { ReadDocument } from '../client/documents/hal-document.js';
import { readRoot } from '../client/documents/parse-hal.js';
import { Curies } from '../client/documents/rel-matching.js';
import { resolveHref } from '../client/documents/resolve-href.js';
import { parseLinkHeader } from '../core/link/parse-link-header.js';
import { isPlainObject } from '../core/model/type.js';
import { prefixOf } from '../core/relation/curie-syntax.js';
import type { Reply } from './local-server.js';

/** Rels with these prefixes are URIs, not curies. */
const URI_SCHEMES = new Set(['urn', 'tag', 'mailto', 'info']);

/** Something in a response that should lead somewhere. */
export interface Reference {
  readonly rel: string;
  readonly href: string;
  readonly templated?: boolean;
  /** Known for the target of a form. */
  readonly method?: string;
  /** Set where the fault shows without a request. */
  readonly fault?: string;
}

export function referencesIn({ headers, json }: Reply, url: string): Reference[] {
  const fromHeaders = parseLinkHeader([headers.link ?? []].flat().join(',')).map(({ rel, href }) => ({
    rel,
    href,
  }));
  if (headers.location !== undefined) fromHeaders.push({ rel: 'location', href: headers.location });
  const resolved = fromHeaders.map(({ rel, href }) => ({ rel, href: resolveHref(href, url, false) }));
  return [...resolved, ...(json ? inData(JSON.parse(json), url, new Curies()) : [])];
}

export function isDocument(data: unknown): boolean {
  return isPlainObject(data) && ('_links' in data || '_embedded' in data);
}

/** Documents may stand anywhere: in an array, an envelope or a field. */
function inData(data: unknown, baseUrl: string, curies: Curies): Reference[] {
  if (isDocument(data)) return inDocument(readRoot(data, undefined, { baseUrl }), baseUrl, curies);
  return typeof data === 'object' && data !== null
    ? Object.values(data).flatMap((each) => inData(each, baseUrl, curies))
    : [];
}

function inDocument(document: ReadDocument, baseUrl: string, outer: Curies): Reference[] {
  const curies = new Curies(document.getLinks('curies'), outer);
  const ofRels = document.rels.flatMap((rel): Reference[] => {
    const prefix = prefixOf(rel);
    if (prefix === undefined || URI_SCHEMES.has(prefix)) return [];
    const href = curies.expand(rel);
    if (href !== undefined) return [{ rel: 'curies', href }];
    return [{ rel, href: document.getLink(rel)?.href ?? '', fault: `the curie "${prefix}" is not declared` }];
  });
  const ofForms = document.forms.flatMap(({ name, method, target, properties }): Reference[] => [
    { rel: `_templates.${name}`, href: target, method },
    ...properties.flatMap(({ name: field, options }) =>
      options?.link ? [{ rel: `_templates.${name}.${field}`, ...options.link }] : [],
    ),
  ]);
  return [
    ...document
      .getLinks()
      .filter(({ rel }) => rel !== 'curies')
      .map(({ rel, href, templated }) => ({ rel, href, templated })),
    ...ofRels,
    ...ofForms,
    ...inData(document.content, baseUrl, curies),
    ...document.getEmbedded().flatMap((embedded) => inDocument(embedded, baseUrl, curies)),
  ];
}
