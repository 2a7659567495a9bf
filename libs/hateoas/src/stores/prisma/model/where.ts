import { Refusal } from '../../../repository/store/refusal.js';
import { inBatches } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import type { Where } from './client.js';
import { isFineTime, spanOf } from './field-values.js';
import type { Model } from './model.js';

// Prisma passes over a condition that is empty, also an OR of none. So these never give one where it would count.

export function allOf(parts: readonly (Where | undefined)[]): Where {
  const given = parts.filter((each) => !!each && !isEmpty(each)) as Where[];
  return given.length > 1 ? { AND: given } : (given[0] ?? {});
}

export function anyOf(model: Model, parts: readonly Where[]): Where {
  if (parts.some(isEmpty)) return {};
  return parts.length > 1 ? { OR: parts } : (parts[0] ?? noRow(model));
}

export function noRow({ declared }: Model): Where {
  const { name } = declared.fields.find(({ type, isList }) => !isList && !/Boolean|Json/.test(type))!;
  return { [name]: { in: [] } };
}

export function isEmpty(where: Where): boolean {
  return Object.keys(where).length === 0;
}

/** The rows that have one of these lists of values. */
export function isOneOf(
  model: Model,
  names: readonly string[],
  lists: readonly (readonly unknown[])[],
): Where {
  const isSame = (name: string, given: unknown): Where => {
    const value = model.valueOf(name, given);
    if (value == null) return isNull(model, name);
    const field = model.field(name);
    // MySQL would compare these bytes with a number.
    if (field.type === 'Bytes' && field.native?.[0] === 'Bit') throw new Refusal('value', [name]);
    return { [name]: isFineTime(field, model.dialect) ? spanOf(value as Date, field) : { equals: value } };
  };
  const [name = ''] = names;
  const isListed = lists.length > 1 && takesList(model, names) && lists.every(([value]) => value != null);
  if (isListed) return { [name]: { in: lists.map(([value]) => model.valueOf(name, value)) } };
  return anyOf(
    model,
    lists.map((values) => allOf(names.map((each, at) => isSame(each, values[at])))),
  );
}

/** The rows that equal one of these in the fields that it has. */
export function isAmong(model: Model, rows: readonly Row[], names: readonly string[] = model.key): Where {
  return isOneOf(
    model,
    names,
    rows.map((row) => names.map((name) => row[name])),
  );
}

/** Parts of a list of rows, each short enough for `isAmong`. */
export function batchesOf<T>(model: Model, rows: readonly T[], names: readonly string[] = model.key): T[][] {
  const { maxValues } = model.connection;
  // Prisma compiles a query anew for each length of an OR.
  return inBatches(
    rows,
    takesList(model, names) ? maxValues : Math.min(200, Math.floor(maxValues / (2 * names.length || 1))),
  );
}

/** Whether `in` finds the right rows. MySQL would compare a list of decimals as floats. */
export function takesList(model: Model, names: readonly string[]): boolean {
  const field = names.length === 1 && model.field(names[0]!);
  if (!field || isFineTime(field, model.dialect) || field.native?.[0] === 'Bit') return false;
  return field.type !== 'Boolean' && (field.type !== 'Decimal' || model.dialect !== 'mysql');
}

/** A GET shows JSON's null as it shows the database's, and a list that is NULL as an empty one. */
export function isNull(model: Model, name: string): Where {
  const { type, isOptional, isList } = model.field(name);
  if (type === 'Json' && !isList) return { [name]: { equals: model.connection.schema.runtime.AnyNull } };
  return isOptional ? { [name]: null } : noRow(model);
}

export function isNotNull(model: Model, name: string): Where {
  const { type, isOptional, isList } = model.field(name);
  return isOptional || (type === 'Json' && !isList) ? { NOT: isNull(model, name) } : {};
}
