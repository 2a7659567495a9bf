import { isSearchable } from '../../../core/model/model-search.js';
import { isPlainObject } from '../../../core/model/type.js';
import type { Column } from '../../../repository/store/column.js';
import { jsonText } from '../../../repository/store/column-values.js';
import { Refusal } from '../../../repository/store/refusal.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Field, GeneratedSchema } from './generated-schema.js';

type Runtime = GeneratedSchema['runtime'];

/** Prisma reads a day, and a time of day, as a whole `Date` in UTC. */
export function timeKindOf({ native }: Field): 'date' | 'time' | 'datetime' {
  return native?.[0] === 'Date' ? 'date' : /^Time(?:tz)?$/.test(native?.[0] ?? '') ? 'time' : 'datetime';
}

export function secondsScaleOf({ native }: Field, dialect: Dialect): number {
  return native ? (native[1] ?? (dialect === 'mysql' ? 0 : 6)) : 3;
}

/** Whether it may hold microseconds, which Prisma neither reads nor sends. */
export function isFineTime(field: Field, dialect: Dialect): boolean {
  return field.type === 'DateTime' && timeKindOf(field) !== 'date' && secondsScaleOf(field, dialect) > 3;
}

/** The times that Prisma reads as this one. None follows the last of a day, or of the year 9999. */
export function spanOf(time: Date, field: Field): { gte: Date; lt?: Date } {
  const next = new Date(time.getTime() + 1);
  const isLast =
    timeKindOf(field) === 'time' ? next.getUTCDate() !== time.getUTCDate() : next.getUTCFullYear() > 9999;
  return isLast ? { gte: time } : { gte: time, lt: next };
}

/** A value that `fit` has passed, as Prisma has it. One that is so already stays. */
export function toPrismaValue(value: unknown, field: Field, runtime: Runtime): unknown {
  if (!field.isList || !Array.isArray(value)) return toScalar(value, field, runtime);
  // Prisma could not read such a list again.
  if (value.some((each) => each === null || (Array.isArray(each) && field.type !== 'Json'))) refuse(field);
  return value.map((each) => toScalar(each, field, runtime));
}

function toScalar(value: unknown, field: Field, { Decimal }: Runtime): unknown {
  if (value == null || typeof value === 'object') return value;
  switch (field.type) {
    case 'BigInt':
      return BigInt(value as string);
    case 'Decimal':
      return Number.isNaN(Number(value)) || /Infinity/.test(value as string)
        ? refuse(field)
        : new Decimal(String(value as string));
    case 'DateTime':
      return new Date(/^\d\d:/.test(value as string) ? `1970-01-01T${value as string}Z` : (value as string));
    case 'Bytes':
      return Buffer.from(value as string);
    case 'String':
      return typeof value === 'string' ? value : refuse(field);
    default:
      return value;
  }
}

/** An entity's value as `create` and `update` take it. */
export function toData(value: unknown, field: Field, { DbNull }: Runtime): unknown {
  if (field.type !== 'Json') return value;
  if (field.isList && Array.isArray(value)) return value.map(toJsonData);
  return value === null && field.isOptional ? DbNull : toJsonData(value);
}

/** Prisma takes some JSON for its own signs, and rounds a bare number. Those go as text, as its protocol allows. */
function toJsonData(value: unknown): unknown {
  const holdsSign = (each: unknown): boolean =>
    (isPlainObject(each) || Array.isArray(each)) &&
    Object.entries(each).some(([key, member]) => key.startsWith('__pr') || holdsSign(member));
  const isMisread = isSearchable(value)
    ? holdsSign(value)
    : value === null || typeof value === 'number' || /^(?:Db|Json|Any)Null$/.test(value as string);
  return isMisread ? { toJSON: () => ({ $type: 'Json', value: jsonText(value) }) } : value;
}

export function shownFormOf(field: Field): Column['toShown'] {
  const show = showerOf(field);
  return show && field.isList ? (value) => (Array.isArray(value) ? value.map(show) : value) : show;
}

function showerOf(field: Field): Column['toShown'] {
  switch (field.type) {
    case 'BigInt':
      return (value) => (typeof value === 'bigint' ? String(value) : value);
    case 'Decimal':
      return (value) => (isDecimal(value) ? value.toFixed() : value);
    case 'Bytes':
      return (value) => (value instanceof Uint8Array ? Buffer.from(value) : value);
    case 'DateTime': {
      const kind = timeKindOf(field);
      const part = (text: string | null): unknown =>
        text && (kind === 'date' ? text.split('T')[0] : text.slice(11, -1).replace('.000', ''));
      return kind === 'datetime'
        ? undefined
        : (value) => (value instanceof Date ? part(value.toJSON()) : value);
    }
    default:
      return undefined;
  }
}

function isDecimal(value: unknown): value is { toFixed(): string } {
  return isSearchable(value) && 'toFixed' in value && typeof value.toFixed === 'function';
}

function refuse({ name }: Field): never {
  throw new Refusal('value', [name]);
}
