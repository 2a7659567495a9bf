import { randomUUID } from 'node:crypto';
import { type Column, DEFAULT } from '../../../repository/store/column.js';
import type { Dialect } from '../../sql/dialect.js';
import { isFineTime, secondsScaleOf, shownFormOf, timeKindOf } from './field-values.js';
import type { Field } from './generated-schema.js';
import type { Model } from './model.js';

const INTEGER_BITS: Record<string, number | undefined> = { Tiny: 8, Small: 16, Medium: 24 };
/** SQLite keeps a decimal as a float. */
const FLOAT_DIGITS = 15;
/** MySQL sorts by the first 1,024 bytes alone, and compares all. */
const SORTED_LENGTH = 255;

/** The defaults that an update can restore, besides those that the database has. */
export const MADE_DEFAULTS: Record<string, (() => unknown) | undefined> = {
  now: () => new Date(),
  uuid: randomUUID,
};

export function describeColumns(model: Model): Column[] {
  const { dialect, key } = model;
  return model.declared.fields.map((field): Column => {
    const { name, isUpdatedAt, defaultFunction } = field;
    const isAutomatic = !!isUpdatedAt || defaultFunction === 'autoincrement';
    return {
      name,
      owner: model.type,
      ...valueRules(field, dialect),
      // Its microseconds are told apart by the row's key.
      ...(key.join() === name && isFineTime(field, dialect) && { isUnwalkable: true }),
      list: field.isList ? 'native' : undefined,
      isSelected: !model.omitted.has(name),
      isNullable: !!field.isOptional,
      canInsert: !isAutomatic,
      canUpdate: !isAutomatic && !key.includes(name),
      defaultValue: defaultOf(field, dialect),
      role: isUpdatedAt ? 'updated' : undefined,
      toShown: shownFormOf(field),
    };
  });
}

function defaultOf({ defaultValue, defaultFunction = '', isList }: Field, dialect: Dialect): unknown {
  const isInDatabase = defaultFunction === 'dbgenerated' && dialect !== 'sqlite';
  if (defaultValue !== undefined || isInDatabase || MADE_DEFAULTS[defaultFunction]) return DEFAULT;
  return isList ? [] : undefined;
}

function valueRules(field: Field, dialect: Dialect): Pick<Column, 'kind'> & Partial<Column> {
  const [native = '', size] = field.native ?? [];
  switch (field.type) {
    case 'Int':
      return { kind: 'integer', range: rangeOf(native, dialect) };
    case 'BigInt':
      return {
        kind: 'bigint',
        range: [native.startsWith('Unsigned') ? 0n : -(2n ** 63n), 2n ** 63n - 1n],
        readsAsText: true,
      };
    case 'Decimal':
      return { kind: 'decimal', readsAsText: true, ...digitsOf(field, dialect) };
    case 'DateTime':
      return {
        kind: timeKindOf(field),
        scale: Math.min(secondsScaleOf(field, dialect), 3),
        // Prisma drops its zone.
        isUnwalkable: native === 'Timetz',
      };
    case 'String':
      return textRules(native, size, dialect);
    case 'Enum':
      return { kind: 'enum', choices: Object.keys(field.values!) };
    case 'Bytes':
      return { kind: 'binary', isUnwalkable: true };
    default:
      return { kind: ({ Float: 'float', Boolean: 'boolean', Json: 'json' } as const)[field.type] };
  }
}

function digitsOf({ native = ['Decimal', 65, 30] }: Field, dialect: Dialect): Partial<Column> {
  if (dialect === 'sqlite') return { precision: FLOAT_DIGITS };
  if (native[0] === 'Money') return { precision: 19, scale: 2 };
  const [, precision = dialect === 'mysql' ? 10 : undefined, scale = 0] = native;
  return precision ? { precision, scale } : {};
}

function textRules(
  native: string,
  size: number | undefined,
  dialect: Dialect,
): Pick<Column, 'kind'> & Partial<Column> {
  if (native === 'Uuid') return { kind: 'uuid' };
  if (/^(?:Inet|Bit|VarBit|Xml)$/.test(native)) return { kind: 'other', isUnordered: native === 'Xml' };
  if (dialect !== 'mysql') return { kind: 'text', length: size };
  const length = native ? size : 191;
  return {
    kind: 'text',
    length,
    isUnwalkable: native !== 'TinyText' && (length ?? Infinity) > SORTED_LENGTH,
  };
}

export function rangeOf(native: string, dialect: Dialect): readonly [bigint, bigint] {
  if (dialect === 'sqlite') return [BigInt(Number.MIN_SAFE_INTEGER), BigInt(Number.MAX_SAFE_INTEGER)];
  if (native === 'Year') return [1901n, 2155n];
  const half = 2n ** BigInt((INTEGER_BITS[native.replace(/Unsigned|Int/g, '')] ?? 32) - 1);
  return /^(?:Unsigned|Oid)/.test(native) ? [0n, 2n * half - 1n] : [-half, half - 1n];
}
