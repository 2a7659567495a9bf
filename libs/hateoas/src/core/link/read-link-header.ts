import { Link } from './link.js';
import { tryDecode } from './uri-encoding.js';
import { isTemplate } from './uri-template.js';

/** @param ignoresCase whether to give a rel in lower case */
export function readLinkHeader(
  header: string | null | undefined,
  ignoresCase: (rel: string) => boolean,
): Link[] {
  const scanner = new Scanner(header ?? '');
  const links: Link[] = [];
  while (!scanner.done) {
    scanner.read(/[\s,]*/y);
    if (!scanner.read(/</y)) {
      scanner.read(/[^,<]*/y);
      continue;
    }
    const href = scanner.read(/[^>]*/y).trim();
    if (!scanner.read(/>/y)) break;
    const { rel = '', href: _href, templated: _templated, ...attributes } = readParameters(scanner);
    const templated = isTemplate(href);
    for (const name of rel.split(/\s+/).filter(Boolean)) {
      links.push(
        Link.create(href, ignoresCase(name) ? name.toLowerCase() : name, templated, undefined, attributes),
      );
    }
  }
  return links;
}

function readParameters(scanner: Scanner): Record<string, string> {
  const plain = new Map<string, string>();
  const extended = new Map<string, string>();
  for (;;) {
    scanner.read(/[\s;]*/y);
    if (scanner.done || scanner.next === ',' || scanner.next === '<') break;
    const name = scanner.read(/[^\s=;,]*/y).toLowerCase();
    scanner.read(/\s*/y);
    const value = scanner.read(/=\s*/y) ? readValue(scanner) : '';
    const isExtended = name.endsWith('*');
    const [into, key, text] = isExtended
      ? [extended, name.slice(0, -1), decodeExtended(value)]
      : [plain, name, value];
    // The first of a repeated parameter counts.
    if (key && text !== undefined && !into.has(key)) into.set(key, text);
  }
  return Object.fromEntries([...plain, ...extended]);
}

function readValue(scanner: Scanner): string {
  if (!scanner.read(/"/y))
    return scanner
      .read(/[^;,]*/y)
      .trim()
      .replace(/^'(.*)'$/, '$1');
  let value = scanner.read(/[^"\\]*/y);
  while (scanner.read(/\\/y)) value += scanner.read(/[^]?[^"\\]*/y);
  scanner.read(/"/y);
  return value;
}

/** Decodes `charset'language'text` (RFC 8187). */
function decodeExtended(value: string): string | undefined {
  const [, charset, text = ''] = /^(utf-8|iso-8859-1)'[^']*'(.*)$/i.exec(value) ?? [];
  if (!charset) return undefined;
  if (charset.toLowerCase() === 'utf-8') return tryDecode(text);
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

class Scanner {
  private position = 0;

  constructor(private readonly text: string) {}

  get done(): boolean {
    return this.position >= this.text.length;
  }

  get next(): string | undefined {
    return this.text[this.position];
  }

  read(sticky: RegExp): string {
    sticky.lastIndex = this.position;
    const match = sticky.exec(this.text)?.[0] ?? '';
    this.position += match.length;
    return match;
  }
}
