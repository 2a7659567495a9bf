import { attempt } from '../core/attempt.js';
import { COMBINATORS, type JsonSchema } from './json-schema.js';

const STANDARD_KEYS = [
  'title',
  'description',
  'format',
  'default',
  'readOnly',
  'minLength',
  'maxLength',
  'minimum',
  'maximum',
  'multipleOf',
  'minItems',
  'maxItems',
] as const;
const KEYS_BY_TYPE: Record<string, RegExp | undefined> = {
  string: /Length$|^format$/,
  number: /imum$|^multipleOf$/,
  integer: /imum$|^multipleOf$/,
  array: /Items$/,
};
const TYPED_KEY = /Length$|imum$|Items$|^multipleOf$|^format$/;

/** A schema for other programs: standard keywords alone, and each only beside the type that it applies to. */
export function publishSchema(
  schema: JsonSchema,
  dialect: 'openapi-3.0' | '2020-12',
): Record<string, unknown> {
  const { type, nullable, items, properties, exclusiveMinimum, exclusiveMaximum } = schema;
  const isOpenApi = dialect === 'openapi-3.0';
  const published: Record<string, unknown> = {};
  if (type) published.type = nullable && !isOpenApi ? [type, 'null'].flat() : type;
  if (type && nullable && isOpenApi) published.nullable = true;
  for (const key of STANDARD_KEYS)
    if (schema[key] !== undefined && (!TYPED_KEY.test(key) || KEYS_BY_TYPE[String(type)]?.test(key)))
      published[key] = schema[key];
  if (schema.enum) published.enum = nullable ? [...new Set([...schema.enum, null])] : schema.enum;
  if (type === 'number' || type === 'integer') {
    const { minimum = -Infinity, maximum = Infinity } = schema;
    // OpenAPI 3.0 has room for one bound a side, so only the tighter is given.
    if (exclusiveMinimum !== undefined && exclusiveMinimum >= minimum)
      Object.assign(
        published,
        isOpenApi ? { minimum: exclusiveMinimum, exclusiveMinimum: true } : { exclusiveMinimum },
      );
    if (exclusiveMaximum !== undefined && exclusiveMaximum <= maximum)
      Object.assign(
        published,
        isOpenApi ? { maximum: exclusiveMaximum, exclusiveMaximum: true } : { exclusiveMaximum },
      );
  }
  const [pattern, ...more] = type === 'string' ? (schema.patterns ?? []).filter(isUnicodePattern) : [];
  if (pattern !== undefined) published.pattern = pattern;
  if (more.length > 0)
    published.allOf = more.map((each) => ({
      type,
      pattern: each,
      ...(nullable && !isOpenApi && { type: published.type }),
    }));
  for (const key of COMBINATORS) {
    const parts = schema[key]?.map((each) => publishSchema(each, dialect));
    if (!parts) continue;
    if (!nullable) published[key] = parts;
    else if (key === 'allOf') published.anyOf = [{ allOf: parts }, { type: 'null' }];
    else published[key] = schema[key]!.some((each) => each.nullable) ? parts : [...parts, { type: 'null' }];
  }
  if (type === 'array') published.items = publishSchema(items ?? {}, dialect);
  if (type === 'object' && properties) {
    published.properties = Object.fromEntries(
      Object.entries(properties).map(([name, member]) => [name, publishSchema(member, dialect)]),
    );
    const required = [...new Set(schema.required)].filter((name) => Object.hasOwn(properties, name));
    if (required.length > 0) published.required = required;
  }
  return published;
}

/** Validators compile a pattern with the `u` flag, which refuses some that work without it. */
function isUnicodePattern(pattern: string): boolean {
  return attempt(() => new RegExp(pattern, 'u')) !== undefined;
}
