import { batched, button, type Child, disclosure, h } from './dom.js';
import { toText } from '../model/text.js';

const MAX_TEXT = 2000;
const MAX_HIGHLIGHTED = 60_000;
const TOKEN = /("(?:[^"\\]|\\.)*")(\s*:)?|-?\d[\d.eE+-]*|true|false|null/g;

export function propertiesView(properties: object): HTMLElement {
  return batched(
    Object.entries(properties),
    ([name, value]) =>
      h('div', { className: 'row' }, h('span', { className: 'name' }, name), valueView(value)),
    'rows',
  );
}

export function valueView(value: unknown): Child {
  if (typeof value !== 'object' || value === null) {
    const text = toText(value);
    return h(
      'span',
      { className: typeof value === 'string' ? 'text' : 'literal' },
      text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text,
    );
  }
  const members = Object.values(value);
  const isSmall =
    members.length <= 6 && members.every((member) => typeof member !== 'object' || member === null);
  if (isSmall && members.length > 0) return propertiesView(value);
  return disclosure(`${members.length} ${Array.isArray(value) ? 'items' : 'properties'}`, () =>
    propertiesView(value),
  );
}

/** The body, with JSON and XML indented. A long one is shown a part at a time. */
export function bodyView(body: string, kind: 'json' | 'xml' | 'text'): HTMLElement {
  const isJson = kind === 'json';
  const text = isJson ? indented(body) : kind === 'xml' ? indentedXml(body) : body;
  const code = h('pre', { tabIndex: 0, role: 'group', ariaLabel: 'Response body' });
  let shown = 0;
  const more = button('Show more', () => show(), 'more');
  const show = (): void => {
    const lineEnd = text.indexOf('\n', shown + MAX_HIGHLIGHTED);
    const part = text.slice(
      shown,
      Math.min(lineEnd === -1 ? text.length : lineEnd, shown + 2 * MAX_HIGHLIGHTED),
    );
    shown += part.length;
    code.append(h('span', {}, isJson ? highlighted(part) : part));
    more.hidden = shown >= text.length;
  };
  show();
  return h('div', {}, code, more);
}

/** Works on the text, because parsing would round large numbers and reorder keys. */
function indented(json: string): string {
  let depth = 0;
  const line = (): string => `\n${'  '.repeat(Math.max(0, Math.min(depth, 64)))}`;
  return json.replace(/"(?:[^"\\]|\\.)*"|\{\s*\}|\[\s*\]|[{}[\],:]|\s+/g, (token) => {
    if (token === '{' || token === '[') return (depth++, token + line());
    if (token === '}' || token === ']') return (depth--, line() + token);
    return token === ',' ? token + line() : token === ':' ? ': ' : token.trim();
  });
}

/** Breaks lines only between two tags, so that text stays as it is. */
function indentedXml(xml: string): string {
  let depth = 0;
  return xml
    .split(/(?<=>)\s*(?=<)/)
    .map((piece) => {
      if (piece.startsWith('</')) depth--;
      const line = '  '.repeat(Math.max(0, Math.min(depth, 64))) + piece;
      if (/^<[^/?!]/.test(piece) && !piece.endsWith('/>') && !piece.includes('</')) depth++;
      return line;
    })
    .join('\n');
}

function highlighted(json: string): Child[] {
  const parts: Child[] = [];
  let end = 0;
  for (const { 0: token, 1: string, 2: colon, index } of json.matchAll(TOKEN)) {
    parts.push(
      json.slice(end, index),
      h('span', { className: colon ? 'key' : string ? 'string' : 'literal' }, string ?? token),
      colon,
    );
    end = index + token.length;
  }
  return [...parts, json.slice(end)];
}
