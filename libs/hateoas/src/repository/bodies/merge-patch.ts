import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '../../core/model/type.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';

/**
 * RFC 7396.
 * @param result what the patch was worked out from, if anything. A null there is a value, which the patch cannot say
 */
export function mergePatch(target: unknown, patch: unknown, result?: unknown): unknown {
  if (!isPlainObject(patch)) return patch;
  const merged = new Map(isPlainObject(target) ? Object.entries(target) : []);
  for (const [name, value] of Object.entries(patch)) {
    if (value === null && fieldOf(result, name) !== null) merged.delete(name);
    else merged.set(name, mergePatch(merged.get(name), value, fieldOf(result, name)));
  }
  return Object.fromEntries(merged);
}

/** The merge patch that leads from one object to another. */
export function mergePatchBetween(before: Row, after: Row): Row {
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  return Object.fromEntries(
    names.flatMap((name) => {
      const [old, value] = [fieldOf(before, name), fieldOf(after, name)];
      if (isDeepStrictEqual(old, value)) return [];
      return [
        [name, isPlainObject(old) && isPlainObject(value) ? mergePatchBetween(old, value) : (value ?? null)],
      ];
    }),
  );
}
