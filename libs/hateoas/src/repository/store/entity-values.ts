import { isDeepStrictEqual } from 'node:util';
import { attempt } from '../../core/attempt.js';
import { uriText } from '../../core/link/uri-value.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isPlainObject, type Type } from '../../core/model/type.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { builtInSchema } from '../../schema/validated-class.js';
import type { Column } from './column.js';
import { asJson, fit, isNumeric, refuse, Unfit } from './column-values.js';
import type { Row } from './store.js';

type Transformer = NonNullable<Column['transformer']>;

/** What a transformer is asked about, to learn the class of its values. */
const SAMPLES = [0, '0', '', {}];

/** The value as the entity holds it. It throws `Unfit` where the column would store another. */
export function toColumnValue(value: unknown, column: Column): unknown {
  const { transformer } = column;
  return transformer ? revive([value], column, transformer) : fit(value, column);
}

/** The same for text from a path or a query, which spells an object as JSON. */
export function parseColumnValue(text: string, column: Column): unknown {
  const { kind, transformer, fromObject } = column;
  const parsed = (): unknown => attempt(() => JSON.parse(text) as unknown) ?? text;
  if (transformer) {
    const type = designSchemaOf(column)?.type;
    return revive(type ? [coerceText(text, type)] : [text, parsed()], column, transformer);
  }
  if (kind === 'boolean' || column.isFlag) return fit(coerceText(text, 'boolean'), column);
  return fit((kind === 'binary' || fromObject) && /^[{[]/.test(text) ? parsed() : text, column);
}

/** Text becomes a number or a boolean where it spells one. */
export function coerceText(text: string, type: JsonSchema['type']): unknown {
  if (type === 'boolean') return /^(?:true|false|1|0)$/i.test(text) ? /^[t1]/i.test(text) : text;
  return (type === 'number' || type === 'integer') && isNumeric(text) ? Number(text) : text;
}

export function designSchemaOf(column: Column): JsonSchema | undefined {
  return builtInSchema(designTypeOf(column));
}

function designTypeOf({ owner, name }: Column): Type | undefined {
  return Reflect.getMetadata('design:type', owner.prototype as object, name) as Type | undefined;
}

/**
 * A transformer takes the entity's own kind of value, which JSON has lost. Of the values that could be meant, the
 * right one is that which a GET would show as it was sent. Failing that, the transformer works one way, as a hash does.
 */
function revive(spellings: readonly unknown[], column: Column, transformer: Transformer): unknown {
  let problem = new Unfit('cannot be stored. Send it as a GET gives it');
  let oneWay: [unknown] | undefined;
  for (const sent of spellings) {
    const json = asJson(sent);
    for (const meant of new Set(sent == null ? [sent] : meanings(sent, json, column, transformer))) {
      try {
        const stored = fit(transformer.to(meant), column);
        if (sent == null) return sent;
        const read = attempt(() => transformer.from(stored));
        if (stored !== null && shows(read, json)) return meant;
        const isData = isPlainObject(sent) || Array.isArray(sent);
        const isKept = stored !== null && (!isData || column.kind === 'json' || typeof read !== 'object');
        if (meant === sent && (isBlank(sent) || (isKept && !isMangled(stored, json)))) oneWay ??= [sent];
      } catch (error) {
        if (error instanceof Unfit && meant === sent) problem = error;
      }
    }
  }
  if (oneWay) return oneWay[0];
  return refuse(problem.message);
}

/** The likeliest first: an instance of the entity's class for it suits the entity's own code too. */
function meanings(sent: unknown, json: unknown, column: Column, transformer: Transformer): unknown[] {
  const declared = designTypeOf(column);
  const type = designSchemaOf(column)?.type;
  if (type === typeof sent && declared !== Date && declared !== (BigInt as unknown)) return [sent];
  const read = [json, ...SAMPLES].map((stored) => attempt(() => transformer.from(stored)));
  const classes = new Set(
    [declared, ...read.map((each) => (each as object | undefined)?.constructor as Type | undefined)].filter(
      (each): each is Type => !!each && ![Object, Array, String, Number, Boolean].includes(each as never),
    ),
  );
  if ([...classes].some((each) => sent instanceof each)) return [sent];
  const made = [...classes].map((each) =>
    attempt((): unknown => {
      if (each === (BigInt as unknown)) return BigInt(json as string);
      if (each === Date) return fit(json, { ...column, kind: 'datetime', list: undefined, scale: undefined });
      const isFields = isPlainObject(json) && json.type !== 'Buffer';
      return isFields ? Object.setPrototypeOf({ ...json }, each.prototype as object) : new each(json);
    }),
  );
  const fromStored = isSearchable(read[0]) || !isSearchable(sent) ? [read[0]] : [];
  return [...made, sent, ...fromStored].filter((each) => each != null);
}

/** Whether a value that was read back says all that was sent. */
function shows(read: unknown, sent: unknown): boolean {
  const json = attempt(() => asJson(read));
  if (isPlainObject(sent) && isPlainObject(json))
    return Object.entries(sent).every(([key, member]) => shows((json as Row)[key] ?? null, member));
  if (isSearchable(sent)) return isDeepStrictEqual(json, sent);
  const plain = (value: unknown): unknown =>
    isNumeric(value) ? String(value).replace(/(\.\d*[1-9])0+$|\.0*$/, '$1') : value;
  const isSameTime = read instanceof Date && json === attempt(() => asJson(fit(sent, ANY_TIME)));
  return isSameTime || plain(json) === plain(sent) || (read != null && attempt(() => uriText(read)) === sent);
}

const ANY_TIME = { kind: 'datetime' } as Column;

function isBlank(value: unknown): boolean {
  if (typeof value === 'string') return value.trim() === '';
  return Array.isArray(value) ? value.length === 0 : !value;
}

/** What is left of a value that was turned into text by code that expected another class. */
function isMangled(stored: unknown, sent: unknown): boolean {
  const traces = /\[object Object\]|\bundefined\b|\bNaN\b/i;
  return typeof stored === 'string' && traces.test(stored) && !traces.test(JSON.stringify(sent));
}
