import { isSearchable } from '../../core/model/model-search.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { attempt } from '../../schema/transformer-metadata.js';
import { builtInSchema } from '../../schema/validated-class.js';
import type { Column } from './store.js';

const WHOLE = /^-?\d+$/;
const DECIMAL = /^-?(?=\.?\d)0*(\d*)(?:\.(\d*?)0*)?$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const TIME = /^(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?$/;
const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[ +-]\d\d:?\d\d)?)?$/i;
// With the `u` flag, a surrogate matches only where it has no partner.
// Databases refuse a NUL, or cut the text there.
const UNSTORABLE = /[\0\ud800-\udfff]/u;
const MAX_NUMBER_LENGTH = 1000;

/** A value that a column cannot hold. The message follows the field's name. */
export class Unfit extends Error {}

/** The value as the entity holds it. Drivers would round, cut or coerce in silence, so this throws `Unfit`. */
export function toColumnValue(value: unknown, column: Column): unknown {
  if (!column.toStored) return fit(value, column);
  const stored = attempt(() => [column.toStored!(value)]);
  if (!stored) throw new Unfit('cannot be stored');
  fit(stored[0], column);
  return value;
}

/** The same for text from a path or a query. */
export function parseColumnValue(text: string, column: Column): unknown {
  const type = column.toStored ? designSchemaOf(column)?.type : column.kind === 'boolean' && 'boolean';
  return toColumnValue(type ? coerceText(text, type) : text, column);
}

/** Text becomes a number or a boolean where it spells one. */
export function coerceText(text: string, type: JsonSchema['type']): unknown {
  if (type === 'boolean') return /^(?:true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text;
  return (type === 'number' || type === 'integer') && isNumeric(text) ? Number(text) : text;
}

/** Columns may hold a bigint, which JSON refuses. */
export function jsonText(value: unknown): string {
  return JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? String(each) : each));
}

export function designSchemaOf({ owner, name }: Column): JsonSchema | undefined {
  return builtInSchema(Reflect.getMetadata('design:type', owner.prototype as object, name));
}

function fit(value: unknown, column: Column): unknown {
  if (value == null) return column.isNullable ? null : refuse('must have a value');
  if (!column.list) return READERS[column.kind](value, column);
  if (!Array.isArray(value)) return refuse('must be a list');
  if (column.list === 'joined' && value.some((each) => typeof each === 'object' || /,|^$/.test(String(each))))
    return refuse('must hold text that is not empty and has no comma');
  return value.map((each: unknown) => READERS[column.kind](each, column));
}

const READERS: Record<Column['kind'], (value: unknown, column: Column) => unknown> = {
  integer: (value, column) => Number(wholeNumber(value, column)),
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
  time: (value) =>
    typeof value === 'string' && TIME.test(value) ? value : refuse('must be a time such as 13:45:00'),
  date(value) {
    const [day, time] = instant(value)?.toISOString().split('T') ?? [];
    return time === '00:00:00.000Z' ? day : refuse('must be a date such as 2026-01-31');
  },
  datetime: (value) => instant(value) ?? refuse('must be a time such as 2026-01-31T13:45:00Z'),
  enum: (value, { choices = [] }) =>
    choices.find((each) => typeof value !== 'object' && String(each) === String(value as string)) ??
    refuse(`must be one of ${choices.join(', ')}`),
  json: storable,
  other: storable,
  group: () => refuse('must be an object'),
};

function refuse(problem: string): never {
  throw new Unfit(problem);
}

function isNumeric(value: unknown): boolean {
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

function decimal(value: unknown, { precision = MAX_NUMBER_LENGTH, scale }: Column): unknown {
  const text =
    typeof value === 'number'
      ? value.toLocaleString('en', { useGrouping: false, maximumSignificantDigits: 21 })
      : value;
  const digits = typeof text === 'string' && text.length <= MAX_NUMBER_LENGTH && DECIMAL.exec(text);
  if (!digits) return refuse('must be a decimal number');
  const [, whole = '', fraction = ''] = digits;
  if (scale !== undefined && fraction.length > scale) refuse(`must have at most ${scale} decimal places`);
  const room = precision - (scale ?? fraction.length);
  return whole.length > room ? refuse(`must have at most ${room} digits before the point`) : value;
}

/** A time with no zone counts as UTC, so that it means the same on every server. */
function instant(value: unknown): Date | undefined {
  const text = value instanceof Date ? value.toJSON() : value;
  const [, day, time = '00:00', zone = 'Z'] = (typeof text === 'string' && DATE_TIME.exec(text)) || [];
  // Date takes 30 February for a day in March.
  if (!day || day.startsWith('0000') || !new Date(day).toJSON()?.startsWith(day)) return undefined;
  // In a query, a plus that was not encoded arrives as a space.
  const date = new Date(`${day}T${time}${zone.replace(' ', '+').toUpperCase()}`);
  return /^\d{4}-/.test(date.toJSON()) ? date : undefined;
}

function storable(value: unknown): unknown {
  if (typeof value === 'string' && UNSTORABLE.test(value))
    refuse('must not hold a NUL or half a surrogate pair');
  if (typeof value === 'number' && !Number.isFinite(value)) refuse('must hold finite numbers');
  if (isSearchable(value)) for (const entry of Object.entries(value)) entry.forEach(storable);
  return value;
}
