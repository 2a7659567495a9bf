import { describeValue } from './describe-value.js';

/**
 * The text that a single value has in a URI, before encoding.
 * Gives `undefined` for arrays and for objects with no text of their own.
 */
export function uriText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint')
    return String(value);
  if (typeof value !== 'object' || value === null)
    throw new TypeError(`${describeValue(value)} has no form in a URI`);
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw new TypeError('an invalid Date has no form in a URI');
    return value.toISOString();
  }
  if (value instanceof Promise) throw new TypeError('a Promise has no form in a URI; await it first');
  if (Array.isArray(value) || typeof value.toString !== 'function') return undefined;
  const text = (value as { toString(): string }).toString();
  // A Buffer that holds text has that text.
  if (
    value instanceof Uint8Array &&
    (value.toString === Uint8Array.prototype.toString || text.includes('\uFFFD'))
  )
    throw new TypeError('bytes have no form in a URI; encode them first, as hex or base64url');
  // Compares the result, not the method, because under Jest objects come from two realms.
  if (text === Object.prototype.toString.call(value)) return undefined;
  // A Mongoose document prints all its fields, and a Sequelize row the name of its class.
  if (/^\[object .*\]$/.test(text) || ('toObject' in value && /^\s*\{/.test(text)))
    throw new TypeError('a document or row of an ORM has no form in a URI; pass its id');
  return text;
}

/** The named members of a Map or an object. */
export function entriesOf(value: unknown): [string, unknown][] {
  return value instanceof Map
    ? [...value].map(([key, member]) => [String(key), member])
    : Object.entries(value as object);
}
