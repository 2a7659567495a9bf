import { isSearchable, jsonView } from '../core/model/model-search.js';
import { type JsonSchema, memberOf } from '../schema/json-schema.js';
import { isSecret } from '../schema/secret-fields.js';
import { type Field, isOpaque } from './form-properties.js';
import type { ValueReader } from './form-values.js';

export function prefilled({ property: { name }, className, schema }: Field, valueOf: ValueReader): unknown {
  if (schema.isHidden) return undefined;
  const path = className !== undefined && valueOf(name) === undefined ? className : name;
  return schema.items?.type === 'object' || isOpaque(schema)
    ? declaredPart(path, schema, valueOf)
    : valueOf(path);
}

/** Reads an object or a list of them leaf by leaf, so that it shows no more than single fields would. */
function declaredPart(path: string, schema: JsonSchema, valueOf: ValueReader): unknown {
  const value = valueOf(path);
  if (Array.isArray(value))
    return value.map((_, index) => declaredPart(`${path}.${index}`, schema.items ?? {}, valueOf));
  if (!isSearchable(value)) return value;
  const members = Object.entries(schema.properties ?? {}).filter(
    ([name, { details, format }]) =>
      !isSecret(name, details?.type ?? (format === 'password' ? format : undefined)),
  );
  const { properties, additionalProperties } = schema;
  const others = !properties || additionalProperties ? openPart(path, [], valueOf) : {};
  return Object.fromEntries([
    ...Object.entries(others as object).filter(([name]) => !memberOf(schema, name)),
    ...members.map(([name, member]): [string, unknown] => {
      const key =
        member.property !== undefined && valueOf(`${path}.${name}`) === undefined ? member.property : name;
      return [name, declaredPart(`${path}.${key}`, member, valueOf)];
    }),
  ]);
}

/** Where the schema allows any key, a client that sends the list back must not lose one. */
function openPart(path: string, keys: readonly string[], valueOf: ValueReader): unknown {
  const value = valueOf(path, keys);
  const data = isSearchable(value) ? jsonView(value) : value;
  if (!isSearchable(data)) return data;
  const member = (key: string): unknown => openPart(path, [...keys, key], valueOf);
  if (Array.isArray(data)) return data.map((_, index) => member(String(index)));
  return Object.fromEntries(
    Object.keys(data).flatMap((key) => (isSecret(key, undefined) ? [] : [[key, member(key)]])),
  );
}
