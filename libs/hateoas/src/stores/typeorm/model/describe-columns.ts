import type { DataSource, EntityMetadata } from 'typeorm';
import type { Type } from '../../../core/model/type.js';
import { type Column, DEFAULT } from '../../../repository/store/column.js';
import { bytesOf } from '../../../repository/store/column-values.js';
import { dialectOf } from './dialect.js';
import { FROM_OBJECT } from './object-values.js';

export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];
type Holder = Pick<EntityMetadata, 'columns' | 'embeddeds'>;

const INTEGER_BITS: Record<string, number | undefined> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  mediumint: 24,
  int: 32,
  int4: 32,
  integer: 32,
  bigint: 64,
  int8: 64,
};
const UNORDERED = /point|circle|line|lseg|box|path|polygon|geo|xml|hstore/;
const KINDS: [RegExp, Column['kind']][] = [
  [/^(?:simple-)?jsonb?$/, 'json'],
  [/^bool/, 'boolean'],
  [/^(?:dec|decimal|numeric|fixed)$/, 'decimal'],
  [/^(?:float|double|real)/, 'float'],
  [/^(?:uuid|uniqueidentifier)$/, 'uuid'],
  [/^date$/, 'date'],
  [/^time(?: without time zone)?$/, 'time'],
  [/^(?:timestamp|datetime)/, 'datetime'],
  [/blob|binary|^bytea$/, 'binary'],
  [/char|text|clob|^simple-array$/, 'text'],
];

/** The columns that are properties, with an embedded class as a group. */
export function describeColumns(holder: Holder, owner: Type, source: DataSource): Column[] {
  const own = holder.columns.filter(
    ({ isVirtual, embeddedMetadata }) => !isVirtual && (!embeddedMetadata || embeddedMetadata === holder),
  );
  const groups = holder.embeddeds.map((embedded): Column => {
    const members = describeColumns(embedded, embedded.type as Type, source);
    const isSelected = members.some((member) => member.isSelected);
    return {
      name: embedded.propertyName,
      kind: 'group',
      members,
      owner,
      isSelected,
      isNullable: false,
      canInsert: true,
      canUpdate: true,
    };
  });
  return [...own.map((column) => describeColumn(column, owner, source)), ...groups];
}

function describeColumn(column: ColumnMetadata, owner: Type, source: DataSource): Column {
  const { isVersion, isUpdateDate } = column;
  const isAutomatic =
    isVersion ||
    isUpdateDate ||
    column.isCreateDate ||
    column.isDeleteDate ||
    column.isDiscriminator ||
    column.isVirtualProperty ||
    !!column.asExpression;
  return {
    name: column.propertyName,
    owner,
    ...valueRules(column, source),
    isFlag: Reflect.getMetadata('design:type', owner.prototype as object, column.propertyName) === Boolean,
    isSelected: column.isSelect,
    isNullable: column.isNullable,
    canInsert:
      column.isInsert && !isAutomatic && (!column.isGenerated || column.generationStrategy === 'uuid'),
    canUpdate: column.isUpdate && !isAutomatic && !column.isPrimary && !column.isGenerated,
    defaultValue: column.default == null ? undefined : isPlainDefault(column) ? column.default : DEFAULT,
    role: isVersion ? 'version' : isUpdateDate ? 'updated' : undefined,
    transformer: transformerOf(column),
  };
}

/** A column may have a list of them. */
export function transformerOf({ transformer }: ColumnMetadata): Column['transformer'] {
  if (!transformer) return undefined;
  const steps = [transformer].flat();
  return {
    to: (value) => steps.reduce((each, step): unknown => step.to(each), value),
    from: (stored) => steps.reduceRight((each, step): unknown => step.from(each), stored),
  };
}

/** Any other is written as the database spells it, not as the entity does. */
function isPlainDefault({ default: value, transformer, isArray, type }: ColumnMetadata): boolean {
  return (
    typeof value !== 'function' &&
    !transformer &&
    !isArray &&
    !/json|array|time|date/i.test(typeof type === 'string' ? type : type.name)
  );
}

function valueRules(column: ColumnMetadata, source: DataSource): Pick<Column, 'kind'> & Partial<Column> {
  // The declared type says more than the driver's, which may be text for JSON and a number for a boolean.
  const type =
    typeof column.type === 'string'
      ? column.type
      : column.type === Boolean
        ? 'boolean'
        : source.driver.normalizeType(column);
  const list = type === 'simple-array' || type === 'set' ? 'joined' : column.isArray ? 'native' : undefined;
  if (column.enum) return { kind: 'enum', list, choices: column.enum };
  if (column.generationStrategy === 'uuid') return { kind: 'uuid' };
  const dialect = dialectOf(source);
  const readsAsText = dialect !== 'sqlite';
  if (type === 'bit' && dialect === 'mysql') return { kind: 'other', fromObject: bytesOf };
  const bits = INTEGER_BITS[type];
  if (bits) {
    const isWide = bits === 64 && readsAsText;
    // SQLite has one size of integer, and its drivers read it as a number.
    const half = readsAsText ? 2n ** BigInt(bits - 1) : BigInt(Number.MAX_SAFE_INTEGER);
    const range = readsAsText
      ? column.unsigned
        ? ([0n, 2n * half - 1n] as const)
        : ([-half, half - 1n] as const)
      : ([-half, half] as const);
    return { kind: isWide ? 'bigint' : 'integer', list, range, readsAsText: isWide };
  }
  const kind = KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'other';
  if (kind === 'time' || kind === 'datetime') {
    const scale =
      dialect === 'sqlite' ? undefined : (column.precision ?? (dialect === 'mysql' ? 0 : undefined));
    return { kind, list, scale, isElapsed: readsAsText };
  }
  if (kind === 'other')
    return { kind, list, fromObject: FROM_OBJECT[type], isUnordered: UNORDERED.test(type) };
  if (kind !== 'decimal') return { kind, list, length: Number(column.length) || undefined };
  const precision = column.precision ?? (dialect === 'mysql' ? 10 : undefined);
  return { kind, list, precision, scale: column.scale ?? (precision && 0), readsAsText };
}
