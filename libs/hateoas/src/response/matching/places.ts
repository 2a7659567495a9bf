import { copyData, isSearchable } from '../../core/model/model-search.js';
import { IS_MODEL } from '../../core/model/model-state.js';
import type { Fields } from '../../core/model/plain-data.js';
import { setField } from '../../core/model/type.js';

const MAX_ENVELOPES = 6;
const USUAL_NAMES = /^(?:data|items|results?|rows|content|payload|body)$/i;

/** In place of a value that is not to be sent. */
export const GONE = Symbol('gone');

/** An object or a list in what the interceptors gave. */
export interface Place {
  readonly value: object;
  readonly parent?: Place;
  readonly name?: string;
  /** Set where nothing has serialised it, so that each object in it has yet to follow its own class. */
  readonly isRaw?: boolean;
  /** Set where a rule of its owner's class keeps it out of the answer. It is then as the serializer was given it. */
  readonly isMovedOut?: boolean;
}

/**
 * Where an envelope may have put a result, outermost first. The rows of a list are no such places.
 * @param isTaken whether a place, with all that it holds, is known to be something else
 */
export function placesIn(root: Place, isTaken?: (place: Place) => boolean): Place[] {
  const places = [root];
  const seen = new Set([root.value]);
  const depths = new Map([[root, 0]]);
  for (const parent of places) {
    const { value } = parent;
    const depth = depths.get(parent)!;
    const isOpaque = IS_MODEL in value || typeof (value as Fields).toJSON === 'function';
    if (depth === MAX_ENVELOPES || isOpaque) continue;
    const isRows = Array.isArray(value) && value.length > 1;
    if (isRows && !Array.isArray(value[0])) continue;
    for (const [name, field] of Object.entries(value) as [string, unknown][]) {
      if (!isSearchable(field) || seen.has(field) || (isRows && !Array.isArray(field))) continue;
      const place = { value: field, parent, name };
      if (isTaken?.(place)) continue;
      seen.add(field);
      depths.set(place, depth + 1);
      places.push(place);
    }
  }
  return places;
}

/** Whether it stands where an envelope usually has its result. */
export function isUsual({ name }: Place): boolean {
  return name !== undefined && USUAL_NAMES.test(name);
}

/** A copy of what one place holds, with other values at places inside it. The original, which a cache may hold, stays. */
export class Edit {
  private readonly copies = new Map<object, object>();
  private replacement: unknown;

  constructor(private readonly root: Place) {
    this.replacement = root.value;
  }

  get result(): unknown {
    return this.replacement;
  }

  /** A place outside the root changes nothing. */
  put({ value: old, parent, name }: Place, value: unknown): void {
    if (old === this.root.value) this.replacement = value;
    else if (parent) this.set(parent, name!, value);
  }

  set(owner: Place, name: string, value: unknown): void {
    let copy = this.copies.get(owner.value);
    if (!copy) this.copies.set(owner.value, (copy = copyData(owner.value)));
    if (value === GONE) Reflect.deleteProperty(copy, name);
    else setField(copy, name, value);
    this.put(owner, copy);
  }
}
