// XML has no form for some names and characters. They are written as _xHHHH_, as in SQL/XML and .NET.

export const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
/** Marks an element whose text holds such escapes. */
export const ESCAPED = 'escaped';

const EMPTY_NAME = '_x_';
// oxlint-disable-next-line no-control-regex -- these are the characters that XML forbids
const ILLEGAL = /[\0-\x08\v\f\x0E-\x1F\uFFFE\uFFFF\p{Surrogate}]/gu;
const LOOKS_ESCAPED = /_(?=x[\dA-F]{4}|x_$)/g;
const NOT_IN_NAME = /[^\w.\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u02FF\u0370-\u037D\u037F-\u1FFF\u3001-\uD7FF-]/g;

function escape(character: string): string {
  return `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;
}

export function toXmlName(name: string): string {
  if (name === '') return EMPTY_NAME;
  return name
    .replace(LOOKS_ESCAPED, escape)
    .replace(NOT_IN_NAME, escape)
    .replace(/^[\d.-]|^x(?=ml)/i, escape)
    .replace(/^l(?=ink$)|^r(?=esource$)/, escape);
}

export function fromXmlName(name: string): string {
  return name === EMPTY_NAME ? '' : unescapeText(name);
}

export function isLegalText(text: string): boolean {
  return text.search(ILLEGAL) === -1;
}

export function escapeText(text: string): string {
  return text.replace(LOOKS_ESCAPED, escape).replace(ILLEGAL, escape);
}

export function unescapeText(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** An attribute has no place for the mark, so it gets U+FFFD. */
export function toAttributeText(text: string): string {
  return text.replace(ILLEGAL, '\uFFFD');
}
