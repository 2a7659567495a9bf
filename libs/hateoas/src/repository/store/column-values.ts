import { isSearchable } from '../../core/model/model-search.js';
import type { Column } from './column.js';

const WHOLE = /^-?\d+$/;
const DECIMAL = /^-?(?=\.?\d)0*(\d*)(?:\.(\d*?)0*)?$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const TIME = /^(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?$/;
const ELAPSED = /^-?\d{2,3}:[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?$/;
const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[ +-]\d\d(?::?\d\d)?)?)?$/i;
// With the `u` flag, a surrogate matches only where it has no partner.
// Databases refuse a NUL, or cut the text there.
const UNSTORABLE = /[\0\ud800-\udfff]/u;
const MAX_NUMBER_LENGTH = 1000;

/** A value that a column cannot hold. The message follows the field's name. */
export class Unfit extends Error {}

/** The value as the driver takes it. Drivers would round, cut or coerce in silence, so this throws `Unfit`. */
export function fit(value: unknown, column: Column): unknown {
  if (value == null) return column.isNullable ? null : refuse('must have a value');
  if (!column.list) return READERS[column.kind](value, column);
  if (!Array.isArray(value)) return refuse('must be a list');
  if (column.list === 'joined' && value.some((each) => typeof each === 'object' || /,|^$/.test(String(each))))
    return refuse('must hold text that is not empty and has no comma');
  const holdsLists = column.kind === 'json' || !!column.fromObject;
  return value.map((each: unknown) => {
    if (each == null) return null;
    if (column.list === 'joined' && column.kind === 'text' && typeof each === 'number') return each;
    return Array.isArray(each) && !holdsLists ? fit(each, column) : READERS[column.kind](each, column);
  });
}

/** Columns may hold a bigint, which JSON refuses. */
export function jsonText(value: unknown): string {
  return JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? String(each) : each));
}

export function asJson(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  return value === undefined ? undefined : JSON.parse(jsonText(value));
}

const READERS: Record<Column['kind'], (value: unknown, column: Column) => unknown> = {
  integer: (value, column) =>
    Number(column.isFlag && typeof value === 'boolean' ? value : wholeNumber(value, column)),
  bigint: (value, column) => String(wholeNumber(value, column)),
  decimal,
  float: (value) => (isNumeric(value) ? Number(value) : refuse('must be a number')),
  boolean: (value) => (typeof value === 'boolean' ? value : refuse('must be true or false')),
  text(value, { length = Infinity }) {
    if (typeof value !== 'string') return refuse('must be text');
    if (value.length > length && Array.from(value).length > length)
      refuse(`must have at most ${length} characters`);
    return storable(value);
  },
  uuid: (value) => (typeof value === 'string' && UUID.test(value) ? value : refuse('must be a UUID')),
  time(value, column) {
    if (typeof value !== 'string' || !(column.isElapsed ? ELAPSED : TIME).test(value))
      return refuse('must be a time such as 13:45:00');
    checkSeconds(value, column.scale);
    return value;
  },
  date(value) {
    if (value instanceof Date && value.toTimeString().startsWith('00:00:00')) return localDayOf(value);
    const [day, time] = instant(value)?.toISOString().split('T') ?? [];
    return time === '00:00:00.000Z' ? day : refuse('must be a date such as 2026-01-31');
  },
  datetime(value, { scale = 3 }) {
    const date = instant(value) ?? refuse('must be a time such as 2026-01-31T13:45:00Z');
    checkSeconds(typeof value === 'string' ? value : date.toJSON(), Math.min(scale, 3));
    return date;
  },
  enum: (value, { choices = [] }) =>
    choices.find((each) => typeof value !== 'object' && String(each) === String(value as string)) ??
    refuse(`must be one of ${choices.join(', ')}`),
  json: storable,
  binary: (value) => (typeof value === 'string' ? storable(value) : bytesOf(value)),
  other(value, { fromObject }) {
    storable(value);
    if (!isSearchable(value)) return value;
    return fromObject?.(value) ?? refuse('must be text, or a value such as a GET gives');
  },
  group: () => refuse('must be an object'),
};

export function refuse(problem: string): never {
  throw new Unfit(problem);
}

export function isNumeric(value: unknown): boolean {
  const isSpelled = typeof value === 'string' && /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(value);
  return Number.isFinite(isSpelled ? Number(value) : value);
}

function wholeNumber(value: unknown, { range }: Column): bigint {
  const [least, most] = range!;
  const isWhole =
    typeof value === 'string'
      ? value.length <= MAX_NUMBER_LENGTH && WHOLE.test(value)
      : typeof value === 'bigint' || Number.isSafeInteger(value);
  const number = isWhole ? BigInt(value as string) : undefined;
  if (number !== undefined && number >= least && number <= most) return number;
  const asText =
    typeof value === 'number' && !isWhole && most > Number.MAX_SAFE_INTEGER ? ', sent as text' : '';
  return refuse(`must be a whole number from ${least} to ${most}${asText}`);
}

function decimal(value: unknown, { precision = MAX_NUMBER_LENGTH, scale, readsAsText }: Column): unknown {
  // PostgreSQL has these, and the others refuse them.
  if (readsAsText && typeof value === 'string' && /^(?:NaN|-?Infinity)$/.test(value)) return value;
  if (readsAsText && wasRounded(value)) refuse('must be sent as text, to keep all its digits');
  const text =
    typeof value === 'number'
      ? value.toLocaleString('en', { useGrouping: false, maximumSignificantDigits: 21 })
      : typeof value === 'bigint'
        ? String(value)
        : value;
  const digits = typeof text === 'string' && text.length <= MAX_NUMBER_LENGTH && DECIMAL.exec(text);
  if (!digits) return refuse('must be a decimal number');
  const [, whole = '', fraction = ''] = digits;
  if (scale !== undefined && fraction.length > scale) refuse(`must have at most ${scale} decimal places`);
  const room = precision - (scale ?? fraction.length);
  return whole.length > room ? refuse(`must have at most ${room} digits before the point`) : value;
}

/** A time with no zone counts as UTC, so that it means the same on every server. */
export function instant(value: unknown): Date | undefined {
  const text = value instanceof Date ? value.toJSON() : value;
  const [, day, time = '00:00', zone = 'Z'] = (typeof text === 'string' && DATE_TIME.exec(text)) || [];
  // Date takes 30 February for a day in March.
  if (!day || day.startsWith('0000') || !new Date(day).toJSON()?.startsWith(day)) return undefined;
  // In a query, a plus that was not encoded arrives as a space.
  const offset = zone.replace(' ', '+').toUpperCase();
  const date = new Date(`${day}T${time}${offset}${offset.length === 3 ? ':00' : ''}`);
  return /^\d{4}-/.test(date.toJSON()) ? date : undefined;
}

export function localDayOf(date: Date): string {
  const parts = [date.getFullYear(), date.getMonth() + 1, date.getDate()];
  return parts.map((part, at) => String(part).padStart(at === 0 ? 4 : 2, '0')).join('-');
}

function checkSeconds(time: string, places = Infinity): void {
  if ((/\.(\d*?)0*(?!\d)/.exec(time)?.[1]?.length ?? 0) > places)
    refuse(
      places === 0 ? 'must have whole seconds' : `must have at most ${places} decimal places in its seconds`,
    );
}

/** Whether it is a whole number whose last digits the parser of the body may have changed. */
function wasRounded(value: unknown): boolean {
  return (
    typeof value === 'number' &&
    Math.abs(value) > Number.MAX_SAFE_INTEGER &&
    Number(value.toPrecision(15)) !== value
  );
}

/** JSON shows a Buffer with its type and its data, and any other bytes by their indexes. */
export function bytesOf(value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value;
  const { type, data } = value as { type?: unknown; data?: unknown };
  const list = type === 'Buffer' ? data : value;
  const isByte = ([key, byte]: [string, unknown], index: number): boolean =>
    key === String(index) && typeof byte === 'number' && byte === (byte & 255);
  return isSearchable(list) && Object.entries(list).every(isByte)
    ? Buffer.from(Object.values(list) as number[])
    : refuse('must be bytes, as in { "type": "Buffer", "data": [1, 2] }');
}

function storable(value: unknown): unknown {
  if (typeof value === 'string' && UNSTORABLE.test(value))
    refuse('must not hold a NUL or half a surrogate pair');
  if (typeof value === 'number' && !Number.isFinite(value)) refuse('must hold finite numbers');
  if (wasRounded(value)) refuse('holds a number with more digits than can be kept exactly');
  if (isSearchable(value)) for (const entry of Object.entries(value)) entry.forEach(storable);
  return value;
}
