import type { Link } from './link.js';
import { encodeAnyText, encodeIllegalCharacters } from './uri-encoding.js';

const TOKEN = /^[\w!#$%&'+.^`|~-]+$/;
const PRINTABLE_ASCII = /^[ -~]*$/;

/** Writes links as an RFC 8288 `Link` header. Templated links are left out: the header has no form for them. */
export function formatLinkHeader(links: Iterable<Link>): string {
  return [...links]
    .filter((link) => !link.templated)
    .map(formatLink)
    .join(', ');
}

function formatLink(link: Link): string {
  // A space would split the rel in two, so it is encoded as in a URI.
  let text = `<${encodeIllegalCharacters(link.href)}>; rel="${encodeIllegalCharacters(link.rel)}"`;
  for (const [name, value] of Object.entries(link.attributes)) {
    if (!TOKEN.test(name) || name.toLowerCase() === 'rel') continue;
    for (const member of [value].flat()) {
      if (['string', 'number', 'boolean'].includes(typeof member))
        text += `; ${formatParameter(name, String(member))}`;
    }
  }
  return text;
}

function formatParameter(name: string, value: string): string {
  return PRINTABLE_ASCII.test(value)
    ? `${name}="${value.replace(/["\\]/g, '\\$&')}"`
    : `${name}*=UTF-8''${encodeAnyText(value)}`;
}
