import { RESERVED_KEYS } from '../core/media/resource.js';
import { isPlainObject, setField } from '../core/model/type.js';
import { type JsonSchema, memberOf } from './json-schema.js';

type Data = Record<string, unknown>;

const MAX_INDEX = 999;

/** Gives a value the shape and the type that its schema declares. It changes nothing else, and never the value that it was given. */
export function normalize(value: unknown, schema: JsonSchema): unknown {
  if (value == null || schema.isTransformed) return value;
  if (schema.type === 'array')
    return (Array.isArray(value) ? (value as unknown[]) : [value]).map((item) =>
      normalize(item, schema.items ?? {}),
    );
  const takesOne = schema.type !== undefined || schema.enum !== undefined;
  const one: unknown = takesOne && Array.isArray(value) && value.length === 1 ? value[0] : value;
  if (typeof one === 'string') return fromText(one, schema);
  return isPlainObject(one) && schema.properties ? normalizeFields(one, schema) : one;
}

/** Text stays where the number would differ from it, as one past 2^53 does. */
function fromText(text: string, { type, enum: choices }: JsonSchema): unknown {
  if (choices?.includes(text)) return text;
  if (type === 'boolean') return text === 'true' ? true : text === 'false' ? false : text;
  if ((type !== 'number' && type !== 'integer') || !/^-?\d+(?:\.\d+)?$/.test(text)) return text;
  const shortest = text.includes('.') ? text.replace(/\.0*$|(?<=[1-9])0+$/, '') : text;
  const number = Number(text);
  return String(number) === shortest && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}

export function normalizeFields(data: Data, schema: JsonSchema): Data {
  const result: Data = {};
  const spread = new Map<string, [string, unknown][]>();
  for (const [key, value] of Object.entries(data)) {
    const [head, rest] = memberOf(schema, key) ? [] : split(key);
    if (head !== undefined && leadsSomewhere(memberOf(schema, head), rest)) {
      if (!spread.get(head)?.push([rest, value])) spread.set(head, [[rest, value]]);
    } else if (memberOf(schema, key) || !(RESERVED_KEYS as readonly string[]).includes(key))
      setField(result, key, value);
  }
  for (const [head, parts] of spread)
    setField(
      result,
      head,
      gather(Object.hasOwn(result, head) ? result[head] : undefined, parts, memberOf(schema, head)!),
    );
  for (const [key, member] of Object.entries(schema.properties ?? {}))
    if (Object.hasOwn(result, key)) setField(result, key, normalize(result[key], member));
  return result;
}

/** `a.b.c` and `a[b][c]` give `a`, and the rest as a key of its own. */
function split(key: string): [head: string, rest: string] | [] {
  const [, head, dotted, bracketed, more] = /^([^.[]+)(?:\.(.+)|\[([^\]]*)\](.*))$/s.exec(key) ?? [];
  return head === undefined ? [] : [head, dotted ?? bracketed! + more!];
}

function leadsSomewhere(schema: JsonSchema | undefined, key: string | undefined): key is string {
  if (!schema || key === undefined || (schema.isTransformed && schema.type !== 'object')) return false;
  if (schema.type === 'object' && !schema.properties) return key !== '__proto__' && /^[^.[]+$/.test(key);
  if (memberOf(schema, key)) return true;
  const [head = key, rest] = split(key);
  if (schema.type !== 'array') return leadsSomewhere(memberOf(schema, head), rest);
  return (
    /^\d*$/.test(head) &&
    Number(head) <= MAX_INDEX &&
    (rest === undefined || leadsSomewhere(schema.items, rest))
  );
}

/** What the client nested itself wins, because a form client adds its prefilled fields beside it. */
function gather(given: unknown, parts: [string, unknown][], schema: JsonSchema): unknown {
  if (schema.type !== 'array') {
    if (given !== undefined && !isPlainObject(given)) return given;
    return { ...Object.fromEntries(parts), ...given };
  }
  const rows = new Map<number, { items: unknown[]; fields?: Data }>();
  for (const [key, value] of parts) {
    const [index = key, rest] = split(key);
    const row = rows.get(Number(index)) ?? { items: [] };
    rows.set(Number(index), row);
    if (rest === undefined) {
      for (const item of [value].flat()) row.items.push(item);
      continue;
    }
    if (!row.fields) {
      const [first] = row.items;
      row.items = [(row.fields = isPlainObject(first) ? { ...first } : {})];
    }
    setField(row.fields, rest, value);
  }
  return [given ?? [], ...[...rows].sort(([a], [b]) => a - b).map(([, { items }]) => items)].flat();
}
