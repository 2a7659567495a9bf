import { isSameData, textOf } from '../../core/model/plain-data.js';
import type { Part } from '../projection/part.js';

/** An ORM's `toJSON` gives only the key of a relation that was not asked for. That is not to hide it. */
export function isOnlyReferredTo(part: Part, given: unknown): boolean {
  const { parent, name, level } = part;
  const written = parent!.level.view?.[name];
  if (written === undefined || !isSameData(written, given)) return false;
  if (!level.isList) return textOf(written) !== undefined && textOf(written) === level.key;
  const keys = level.rows.map((_, at) => part.child(at)?.level.key);
  return keys.length > 0 && isSameData(written, keys);
}

/** The entity inside a reference to it, whose `toJSON` is the entity's. */
export function isWrapped({ parent, name, level }: Part): boolean {
  const { view, key } = parent!.level;
  return (
    !!view &&
    view[name] === undefined &&
    key !== undefined &&
    key === level.key &&
    Object.keys(view).every((each) => level.get(each) !== undefined)
  );
}
