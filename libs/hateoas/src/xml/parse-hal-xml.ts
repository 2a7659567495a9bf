import { DOMParser, type Element, Node } from '@xmldom/xmldom';
import { decodeText, isBytes } from '../client/documents/decode-text.js';
import type { HalDocument } from '../client/documents/hal-document.js';
import { limitsOf, type ReadOptions, tooDeep } from '../client/documents/limits.js';
import { readRoot } from '../client/documents/parse-hal.js';
import { describeValue } from '../core/link/describe-value.js';
import { decodeUnicode } from '../core/media/decode-unicode.js';
import { withoutReservedKeys } from '../core/media/resource.js';
import { ESCAPED, fromXmlName, unescapeText, XSI } from './xml-escapes.js';

type Entry = readonly [string, unknown];

// The parser's DOM takes over a kilobyte for a node, however short it is written. These two fit a heap of 512 MB.
const MAX_BYTES = 8 * 1024 * 1024;
const MAX_NODES = 200_000;
/** All but the ASCII of such a document would come out garbled. */
const OTHER_ENCODING = /^<\?xml[^>]*encoding\s*=\s*["'](?!utf-)/i;

/**
 * Reads HAL+XML. Every value is text, and a repeated element is an array. A DOCTYPE is refused.
 * So is more than 8 MB, or 200,000 elements and attributes. A larger `maxBytes` raises both limits.
 */
export function parseHalXml(source: string | Uint8Array, options: ReadOptions = {}): HalDocument {
  if (typeof source !== 'string' && !isBytes(source))
    throw new TypeError(`parseHalXml takes text or bytes, but got ${describeValue(source)}.`);
  const { maxBytes, maxDepth } = limitsOf({ ...options, maxBytes: options.maxBytes ?? MAX_BYTES });
  const text = decodeText(source, maxBytes, decodeUnicode);
  if (typeof source !== 'string' && OTHER_ENCODING.test(text) && /[^\t-~]/.test(text))
    throw notHal('its bytes are neither UTF-8 nor UTF-16. Decode them, and pass the text');
  checkMarkup(text, maxDepth, Math.floor(MAX_NODES * Math.max(1, maxBytes / MAX_BYTES)));
  const root = parseXml(text);
  if (root.localName !== 'resource') throw notHal(`the root must be <resource>, but is <${root.tagName}>`);
  return readRoot(readResource(root, true), text, options);
}

/** Refuses a DOCTYPE, runaway nesting and too many nodes before the parser works on them. */
function checkMarkup(xml: string, maxDepth: number, maxNodes: number): void {
  const skipTo = (end: string, from: number): number => xml.indexOf(end, from) + 1 || xml.length;
  let nodes = 0;
  const count = (): void => {
    if (++nodes > maxNodes)
      throw new RangeError(
        `The document has more than the limit of ${maxNodes} elements and attributes. A larger maxBytes raises it.`,
      );
  };
  let depth = -1;
  for (let at = xml.indexOf('<'); at !== -1; at = xml.indexOf('<', at)) {
    if (xml[at + 1] !== '/') count();
    if (xml.startsWith('<!--', at)) at = skipTo('-->', at);
    else if (xml.startsWith('<![CDATA[', at)) at = skipTo(']]>', at);
    else if (xml.startsWith('<?', at)) at = skipTo('?>', at);
    else if (xml.startsWith('<!', at))
      throw notHal('it has a DOCTYPE, which could declare entities. Remove it');
    else {
      const closes = xml[at + 1] === '/';
      while (at < xml.length && xml[at] !== '>') {
        if (xml[at] === '=') count();
        at = xml[at] === '"' || xml[at] === "'" ? skipTo(xml[at]!, at + 1) : at + 1;
      }
      if (closes) depth--;
      else if (xml[at - 1] !== '/' && ++depth > maxDepth + 1) throw tooDeep(maxDepth, `character ${at}`);
    }
  }
}

function parseXml(text: string): Element {
  let problem: string | undefined;
  const parser = new DOMParser({
    onError(_level, message, { locator }: { locator?: { lineNumber?: number } }) {
      // The parser also warns of U+FFFD, which is legal.
      if (message.includes('replacement character')) return;
      problem ??= `${message.split('\n', 1)[0]}, near line ${locator?.lineNumber || 1}`;
      throw new Error(problem);
    },
  });
  try {
    return parser.parseFromString(text.trimStart(), 'text/xml').documentElement!;
  } catch (cause) {
    throw notHal(`it is not well-formed XML (${problem ?? (cause as Error).message})`, cause);
  }
}

/** The resource as HAL+JSON has it. */
function readResource(element: Element, isRoot = false): unknown {
  const children = childElements(element);
  const href = element.getAttribute('href');
  if (!isRoot && children.length === 0 && href === null && (isNil(element) || element.textContent?.trim()))
    return readValue(element);

  const links = children.filter(({ localName }) => localName === 'link').map(readLink);
  const hasSelf = links.some(([rel, link]) => rel === 'self' && (link as { href: string }).href === href);
  if (href !== null && !hasSelf) links.unshift(['self', { href }]);
  const curies = [...element.attributes]
    .filter(({ prefix, value }) => prefix === 'xmlns' && value !== XSI)
    .map(({ localName, value }) => ({ href: value, name: localName, templated: true }));
  const embedded = children
    .filter(({ localName }) => localName === 'resource')
    .map((child): Entry => [required(child, 'rel'), readResource(child)]);
  const properties = children.filter(({ localName }) => localName !== 'link' && localName !== 'resource');
  return {
    ...withoutReservedKeys(readFields(properties)),
    ...(links.length + curies.length > 0 && {
      _links: { ...(curies.length > 0 && { curies }), ...grouped(links) },
    }),
    ...(embedded.length > 0 && { _embedded: grouped(embedded) }),
  };
}

function readLink(element: Element): Entry {
  const attributes = [...element.attributes]
    .filter(({ name }) => name !== 'rel')
    .map(({ name, value }): Entry => [fromXmlName(name), name === 'templated' ? value === 'true' : value]);
  return [required(element, 'rel'), { href: required(element, 'href'), ...Object.fromEntries(attributes) }];
}

function readValue(element: Element): unknown {
  if (isNil(element)) return null;
  const children = childElements(element);
  if (children.length > 0) return readFields(children);
  const text = element.textContent ?? '';
  return element.getAttribute(ESCAPED) === 'true' ? unescapeText(text) : text;
}

function readFields(elements: Element[]): Record<string, unknown> {
  return grouped(elements.map((each) => [fromXmlName(each.tagName), readValue(each)]));
}

function grouped(entries: Entry[]): Record<string, unknown> {
  const groups = new Map<string, unknown[]>();
  for (const [key, value] of entries) (groups.get(key) ?? groups.set(key, []).get(key)!).push(value);
  return Object.fromEntries(
    [...groups].map(([key, values]) => [key, values.length === 1 ? values[0] : values]),
  );
}

function childElements(element: Element): Element[] {
  return [...element.childNodes].filter((node): node is Element => node.nodeType === Node.ELEMENT_NODE);
}

function isNil(element: Element): boolean {
  return element.getAttributeNS(XSI, 'nil') === 'true';
}

function required(element: Element, name: string): string {
  const value = element.getAttribute(name);
  if (value === null) throw notHal(`<${element.tagName}> on line ${element.lineNumber} has no ${name}`);
  return value;
}

function notHal(problem: string, cause?: unknown): SyntaxError {
  return new SyntaxError(`Not a HAL+XML document: ${problem}.`, cause === undefined ? undefined : { cause });
}
