import { isDeepStrictEqual } from 'node:util';
import { isSearchable } from '../../core/model/model-search.js';
import { isSameData } from '../../core/model/plain-data.js';
import { isPlainObject } from '../../core/model/type.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { isSecret } from '../../schema/secret-fields.js';
import { fieldOf } from '../store/row-keys.js';

/** What a client sends back as a serializer has shown it stands for what the row has. */
export function unmasked(sent: unknown, seen: unknown, held: unknown): unknown {
  if (sent !== undefined && held !== undefined && isDeepStrictEqual(sent, seen)) return held;
  if (!isPlainObject(sent) || !isPlainObject(seen) || !isPlainObject(held)) return sent;
  return Object.fromEntries(
    Object.entries(sent).map(([key, each]) => [key, unmasked(each, fieldOf(seen, key), fieldOf(held, key))]),
  );
}

/** A PUT keeps what it omits, where a GET did not show it or its form could not offer it. */
export function completed(
  name: string,
  sent: unknown,
  seen: unknown,
  held: unknown,
  schema: JsonSchema | undefined,
): unknown {
  const hasFields = Object.keys(schema?.properties ?? {}).length > 0;
  if (
    sent === undefined &&
    (seen === undefined || isMasked(seen, held) || (!hasFields && !isOffered(name, held, schema)))
  )
    return held;
  if (!isPlainObject(held) || !isPlainObject(seen) || (sent !== undefined && !isPlainObject(sent)))
    return sent;
  const members = Object.keys(held).flatMap((key): [string, unknown][] => {
    const own = schema && memberOf(schema, key);
    const [given, shown] = [fieldOf(sent, key), fieldOf(seen, key)];
    // Inside an object that is sent whole, a client that omits a key means it, if its form had that key.
    const wasOffered = shown !== undefined && !isMasked(shown, held[key]) && !isSecret(key, undefined);
    if (!hasFields && given === undefined && wasOffered) return [];
    const value = completed(key, given, hasFields && !own ? undefined : shown, held[key], own);
    return value === undefined ? [] : [[key, value]];
  });
  return sent === undefined && members.length === 0 ? undefined : { ...sent, ...Object.fromEntries(members) };
}

/** A form does not prefill such a value. An object is judged member by member. */
export function isMasked(seen: unknown, held: unknown): boolean {
  return held !== undefined && !(isPlainObject(held) && isPlainObject(seen)) && !isSameData(seen, held);
}

/** Whether a form has a field that holds this value. */
function isOffered(name: string, value: unknown, schema: JsonSchema | undefined): boolean {
  const type = schema?.details?.type ?? (schema?.format === 'password' ? 'password' : undefined);
  if (isSecret(name, type)) return false;
  return Array.isArray(value)
    ? value.every((each) => typeof each !== 'object') && schema?.type === 'array'
    : !isSearchable(value) && !ArrayBuffer.isView(value);
}

/** A JSON Patch that changes one member of a list sends the others as they were shown. */
export function replacesMaskedList(sent: unknown, seen: unknown, held: unknown): boolean {
  if (Array.isArray(sent)) return Array.isArray(seen) && isMasked(seen, held);
  return (
    isPlainObject(sent) &&
    Object.entries(sent).some(([key, each]) =>
      replacesMaskedList(each, fieldOf(seen, key), fieldOf(held, key)),
    )
  );
}
