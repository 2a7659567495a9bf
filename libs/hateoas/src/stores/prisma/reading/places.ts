import { Refusal } from '../../../repository/store/refusal.js';
import { keyText } from '../../../repository/store/row-keys.js';
import type { Ordering, Position, Row } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import { isFineTime, spanOf } from '../model/field-values.js';
import type { Field, ScalarType } from '../model/generated-schema.js';
import type { Model } from '../model/model.js';
import { keyIn, RawSql } from '../model/raw-sql.js';
import { unmasked } from '../model/stored-rows.js';
import { allOf, anyOf, batchesOf, isAmong, noRow } from '../model/where.js';

// A place is a row's value of one field, as exact as the database has it. That of a time ends in its microseconds.

type Place = Position[number];

interface Around {
  readonly tied: Where;
  readonly beyond: Where;
  readonly from?: Where;
}

/** A place comes from a client. */
const SPELLINGS: Partial<Record<ScalarType, RegExp>> = {
  Int: /^-?\d{1,16}$/,
  BigInt: /^-?\d{1,19}$/,
  Float: /^-?\d+(?:\.\d+)?(?:e[+-]\d{1,3})?$/,
  Decimal: /^-?\d+(?:\.\d+)?(?:e[+-]\d{1,3})?$/,
  String: /^[^\0]*$/,
  DateTime: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z\d{0,3}$/,
};

const enumOrders = new WeakMap<Model, Map<Field, string[]>>();

export async function placesOf(
  rows: readonly (Row | undefined)[],
  model: Model,
  name: string,
): Promise<Place[]> {
  const present = [...new Set(rows.filter((row) => !!row))];
  const stored = await unmasked(present, model);
  const valued = stored.filter((row) => row[name] != null);
  const field = model.field(name);
  await checkReading(valued, model, field);
  const fractions = isFineTime(field, model.dialect) ? await microsecondsOf(valued, model, name) : undefined;
  const placeOf = (row: Row): Place => {
    const value = row[name] as string | Date | null | undefined;
    if (value === undefined)
      throw new Error(`A cursor needs ${model.name}.${name}, which the client leaves out.`);
    if (value instanceof Date) return value.toISOString() + (fractions?.get(model.identityOf(row)) || '');
    return value === null ? null : String(value);
  };
  const places = new Map(present.map((row, at) => [row, placeOf(stored[at]!)]));
  return rows.map((row) => (row ? (places.get(row) as Place) : null));
}

/** The rows that have a place, and those whose values follow it. */
export async function rowsAround(
  place: string | number,
  model: Model,
  name: string,
  direction: Ordering['direction'],
): Promise<Around> {
  const [field, text] = [model.field(name), String(place)];
  const sign = direction === 'asc' ? 'gt' : 'lt';
  // Prisma has no bounds for a boolean or an enum.
  if (field.type === 'Boolean' && /^(?:true|false)$/.test(text)) {
    const value = text === 'true';
    return {
      tied: { [name]: { equals: value } },
      beyond: value === (sign === 'lt') ? { [name]: { not: value } } : noRow(model),
    };
  }
  if (field.type === 'Enum') {
    const all = await orderOf(field, model);
    const at = all.indexOf(text);
    if (at < 0) throw new Refusal('value', []);
    const later = sign === 'gt' ? all.slice(at + 1) : all.slice(0, at);
    return { tied: { [name]: { equals: text } }, beyond: { [name]: { in: later } } };
  }
  if (!SPELLINGS[field.type]?.test(text)) throw new Refusal('value', []);
  const [time = '', fraction] = text.split(/(?<=Z)/);
  const isNumber = field.type === 'Int' || field.type === 'Float';
  const value = model.valueOf(name, isNumber ? Number(text) : field.type === 'DateTime' ? time : text);
  if (value instanceof Date && Number.isNaN(value.getTime())) throw new Refusal('value', []);
  if (isFineTime(field, model.dialect))
    return aroundTime(value as Date, Number(fraction ?? 0), model, name, sign);
  return {
    tied: { [name]: { equals: value } },
    beyond: { [name]: { [sign]: value } },
    from: { [name]: { [`${sign}e`]: value } },
  };
}

/** Prisma sends no microseconds. So the few rows of the same millisecond that have others go by their keys. */
async function aroundTime(
  time: Date,
  fraction: number,
  model: Model,
  name: string,
  sign: 'gt' | 'lt',
): Promise<Around> {
  const sql = new RawSql(model);
  const raws = await sql.query(
    `SELECT ${sql.key()}, ${microseconds(sql, name)} AS fraction FROM ${sql.table()} WHERE ${sql.isAmong([{ [name]: time }], [name])} AND ${microseconds(sql, name)} <> ${fraction} LIMIT ${model.connection.maxValues + 1}`,
  );
  if (raws.length > model.connection.maxValues)
    throw new Error(
      `Too many rows of ${model.name} differ in ${name} by their microseconds alone, which Prisma cannot compare.`,
    );
  const among = (some: Row[]): Where =>
    isAmong(
      model,
      some.map((raw) => keyIn(raw, model)),
    );
  const span = spanOf(time, model.field(name));
  const outside =
    sign === 'lt' ? { [name]: { lt: span.gte } } : span.lt ? { [name]: { gte: span.lt } } : noRow(model);
  const later = raws.filter((raw) => Number(raw.fraction) > fraction === (sign === 'gt'));
  const from = sign === 'gt' ? { [name]: { gte: span.gte } } : span.lt && { [name]: { lt: span.lt } };
  return {
    tied: allOf([{ [name]: span }, raws.length > 0 ? { NOT: among(raws) } : undefined]),
    beyond: later.length > 0 ? allOf([from, anyOf(model, [outside, among(later)])]) : outside,
    from,
  };
}

async function microsecondsOf(
  rows: readonly Row[],
  model: Model,
  name: string,
): Promise<Map<string, number>> {
  const fractions = new Map<string, number>();
  for (const batch of batchesOf(model, rows)) {
    const sql = new RawSql(model);
    const text = `SELECT ${sql.key()}, ${microseconds(sql, name)} AS fraction FROM ${sql.table()} WHERE ${sql.isAmong(batch)}`;
    for (const raw of await sql.query(text))
      fractions.set(keyText(keyIn(raw, model), model.key), Number(raw.fraction));
  }
  return fractions;
}

function microseconds(sql: RawSql, name: string): string {
  const own = sql.column(name);
  return `${sql.dialect === 'mysql' ? `MICROSECOND(${own})` : `CAST(EXTRACT(MICROSECONDS FROM ${own}) AS integer)`} % 1000`;
}

/** A list would lose or repeat rows behind a value that Prisma reads as another, such as 24:00, or as none. */
async function checkReading(
  rows: readonly Row[],
  model: Model,
  { name, type, native }: Field,
): Promise<void> {
  const refuse = (): never => {
    throw new Error(
      `${model.name}.${name} has a value that Prisma would not write as it is stored, so a list sorted by it would lose rows. Write it again through Prisma.`,
    );
  };
  const isNumber = /Float|Decimal|DateTime/.test(type);
  if (isNumber && !rows.every((row) => Number.isFinite(Number(row[name])))) refuse();
  const isInDoubt =
    model.dialect === 'postgres'
      ? /^Time(?:stamptz)?$/.test(native?.[0] ?? '')
      : /DateTime|Boolean/.test(type);
  const names = [...new Set([...model.key, name])];
  for (const batch of isInDoubt ? batchesOf(model, rows, names) : []) {
    const sql = new RawSql(model);
    const text = `SELECT 1 FROM ${sql.table()} WHERE ${sql.isAmong(batch)} AND NOT ${sql.isAmong(batch, names)} LIMIT 1`;
    if ((await sql.query(text)).length > 0) refuse();
  }
}

/** A migration adds a value at the end, wherever the schema has it. So only the database knows the order. */
async function orderOf(field: Field, model: Model): Promise<string[]> {
  if (!enumOrders.has(model)) enumOrders.set(model, new Map());
  const known = enumOrders.get(model)!;
  if (!known.has(field)) {
    const stored = await storedOrderOf(field, model);
    const placeOf = (name: string): number => stored.indexOf(field.values![name]!);
    const names = Object.keys(field.values!).filter((name) => placeOf(name) >= 0);
    known.set(
      field,
      names.sort((a, b) => placeOf(a) - placeOf(b)),
    );
  }
  return known.get(field)!;
}

async function storedOrderOf({ name, column, values }: Field, model: Model): Promise<string[]> {
  const sql = new RawSql(model);
  if (sql.dialect === 'postgres') {
    const range = `enum_range((SELECT ${sql.column(name)} FROM ${sql.table()} LIMIT 0))`;
    return (await sql.query(`SELECT CAST(${range} AS text[]) AS labels`))[0]!.labels as string[];
  }
  const { table, schema = null } = model.declared;
  const [described] =
    sql.dialect === 'mysql'
      ? await sql.query(
          `SELECT CAST(COLUMN_TYPE AS CHAR) AS type FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = COALESCE(${sql.parameter(schema)}, DATABASE()) AND TABLE_NAME = ${sql.parameter(table)} AND COLUMN_NAME = ${sql.parameter(column)}`,
        )
      : [];
  const labels = (described?.type as string | undefined)?.match(/'(?:[^']|'')*'/g);
  return labels?.map((label) => label.slice(1, -1).replaceAll("''", "'")) ?? Object.values(values!).sort();
}
