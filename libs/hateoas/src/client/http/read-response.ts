import { readLinkHeader } from '../../core/link/read-link-header.js';
import { decodeText } from '../documents/decode-text.js';
import { ReadDocument } from '../documents/hal-document.js';
import { DEFAULT_MAX_BYTES } from '../documents/limits.js';
import { readHal, readRoot } from '../documents/parse-hal.js';
import { resolveHref } from '../documents/resolve-href.js';
import type { Exchange } from './transport.js';

export function responseText({ bytes }: Exchange): string {
  return decodeText(bytes, DEFAULT_MAX_BYTES);
}

/** The body as a document, with the links of the `Link` header for the rels that it lacks. */
export function readResponse(exchange: Exchange): ReadDocument {
  const { url, response } = exchange;
  const text = responseText(exchange);
  const { parts } = readBody(text, url);
  const rels = new Set(parts.links.map(({ rel }) => rel));
  const fromHeader = readLinkHeader(response.headers.get('link'), looksRegistered)
    // A link with an anchor starts at another resource.
    .filter((link) => !rels.has(link.rel) && !link.attributes.anchor)
    .map((link) => link.withHref(resolveHref(link.href, url, link.templated)));
  return new ReadDocument({ ...parts, links: [...parts.links, ...fromHeader] });
}

/** It is no URI and not in camel case. The list of registered rels would add a kilobyte to a browser's bundle. */
function looksRegistered(rel: string): boolean {
  return !/:|[a-z][A-Z]/.test(rel);
}

/** An API that pages by `Link` header often sends a bare array, which reads as embedded `item`s. */
function readBody(text: string, baseUrl: string): ReadDocument {
  if (text.trim() === '') return readRoot({}, text, { baseUrl });
  if (!text.trimStart().startsWith('[')) return readHal(text, { baseUrl });
  const { parts } = readHal(`{"_embedded":{"item":${text}}}`, { baseUrl });
  const raw = (parts.raw as { _embedded: { item: unknown } })._embedded.item;
  return new ReadDocument({ ...parts, raw, text, content: raw });
}
