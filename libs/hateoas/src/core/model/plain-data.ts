import { isSearchable, jsonView } from './model-search.js';
import { isModel } from './model-state.js';

export type Fields = Record<string, unknown>;

// Data that is nested deeper than this most likely holds itself.
const MAX_COMPARED_DEPTH = 32;
const MAX_NAMES = 1000;
const MAX_NAME_LENGTH = 100;
const plainNames = new Map<string, string>();

/** What stays of a name through a change of case, as from `userId` to `user_id`. */
export function plainName(name: string): string {
  let plain = plainNames.get(name);
  if (plain !== undefined) return plain;
  // Names may be data, so there is no end to them.
  if (plainNames.size === MAX_NAMES) plainNames.clear();
  plain = name.replace(/[_-]/g, '').toLowerCase();
  if (name.length <= MAX_NAME_LENGTH) plainNames.set(name, plain);
  return plain;
}

/** What JSON would see of a value, one level deep. A model stays as it is. */
export function viewOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || isModel(value)) return value;
  try {
    return jsonView(value);
  } catch {
    // Behind a serializer this `toJSON` may never be called, so its failure is not the request's.
    return value;
  }
}

/** A simple value as text, which is the same for `1` and `'1'`, and for a date and its JSON. */
export function textOf(value: unknown): string | undefined {
  const data = viewOf(value);
  if (typeof data === 'string') return data;
  return typeof data === 'number' || typeof data === 'boolean' || typeof data === 'bigint'
    ? String(data)
    : undefined;
}

/** Whether JSON would give a client the same for both, apart from the order of fields and quotes around numbers. */
export function isSameData(left: unknown, right: unknown, depth = 0): boolean {
  if (Object.is(left, right)) return true;
  const [one, other] = [viewOf(left), viewOf(right)];
  if (one == null || other == null) return one === other;
  if (!isSearchable(one) || !isSearchable(other))
    return !isSearchable(one) && !isSearchable(other) && textOf(one) === textOf(other);
  if (depth > MAX_COMPARED_DEPTH || Array.isArray(one) !== Array.isArray(other)) return false;
  const [names, otherNames] = [namesIn(one), namesIn(other)];
  return (
    names.length === otherNames.length &&
    names.every((name) => isSameData((one as Fields)[name], (other as Fields)[name], depth + 1))
  );
}

function namesIn(data: object): string[] {
  return Object.keys(data).filter((name) => (data as Fields)[name] !== undefined);
}
