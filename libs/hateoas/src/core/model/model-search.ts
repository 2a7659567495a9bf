import { IS_MODEL, isModel } from './model-state.js';
import { copyInstance, setField } from './type.js';

const MAX_SEARCH_DEPTH = 256;
// Documents of an ORM have `toJSON` and lead to its internals, so the search stays near their surface.
const DEPTH_BEHIND_TO_JSON = 3;
// Rows in a list are too many to track one by one, and a cycle always shows further down.
const FIRST_TRACKED_LEVEL = 2;
const SHORT_LIST = 16;

/** How many objects of a result are looked at where a whole search would cost too much. */
export const OBJECTS_AT_A_GLANCE = 16;

type Data = Record<string, unknown>;

/** Looks for models in the fields of data, which may hold cycles. Rows that lead to each other should share one search. */
export class ModelSearch {
  /** Objects known to hold no model, or being searched. */
  private visited: Set<object> | undefined;
  private hasSkipped = false;
  /** For each level, the names of the last object there that had no getter. */
  private readonly shapes: (readonly string[] | undefined)[] = [];

  /**
   * @param isWrittenNext the data is about to become JSON, which reads its own getters anyway
   * @param objectsLeft how many objects to look at before giving up
   */
  constructor(
    private readonly isWrittenNext = false,
    private objectsLeft = Infinity,
  ) {}

  /** Whether the limit on objects has left something out. */
  get gaveUp(): boolean {
    return this.hasSkipped || this.objectsLeft < 0;
  }

  /** Whether the value is a model or holds one. */
  finds(value: unknown): boolean {
    if (!isSearchable(value)) return false;
    if (!this.search(value, 0, MAX_SEARCH_DEPTH)) return false;
    this.visited = undefined;
    return true;
  }

  private search(value: object, level: number, levelsLeft: number): boolean {
    if (--this.objectsLeft < 0) return false;
    if (Array.isArray(value)) return this.searchArray(value, level, levelsLeft);
    if ((value as { [IS_MODEL]?: unknown })[IS_MODEL] === true) return true;
    let entered = false;
    const hasToJson = typeof (value as Data).toJSON === 'function';
    // Behind a toJSON, JSON reads nothing.
    const mayRead = this.isWrittenNext && !hasToJson && levelsLeft > DEPTH_BEHIND_TO_JSON;
    // Descriptors are slow to read, so the first row stands for those that have the same names.
    const shape = hasToJson ? undefined : this.shapes[level];
    if (mayRead ? isFlat(value as Data) : shape && isFlat(value as Data, shape)) return false;
    const keys = Object.keys(value);
    const isLikeShape = keys.length === shape?.length && keys.every((key, at) => key === shape[at]);
    let hasGetter = false;
    for (const key of keys) {
      // Mongoose keeps a document's internals under such keys.
      if (hasToJson && key.startsWith('$')) continue;
      const member = mayRead || isLikeShape ? undefined : Reflect.getOwnPropertyDescriptor(value, key);
      const field: unknown = member ? member.value : (value as Data)[key];
      hasGetter ||= !!member?.get;
      if (!isSearchable(field)) continue;
      if (!entered) {
        if (typeof (value as Data).pipe === 'function' || !this.enter(value, level, levelsLeft)) return false;
        if (hasToJson) levelsLeft = Math.min(levelsLeft, DEPTH_BEHIND_TO_JSON);
        entered = true;
      }
      if (this.search(field, level + 1, levelsLeft - 1)) return true;
    }
    if (!mayRead && !hasToJson && !hasGetter) this.shapes[level] = keys;
    return false;
  }

  private searchArray(items: unknown[], level: number, levelsLeft: number): boolean {
    if (!this.enter(items, items.length > SHORT_LIST ? Infinity : level, levelsLeft)) return false;
    // The first row stands for a list that is too long to search.
    const count = items.length > this.objectsLeft ? 1 : items.length;
    this.hasSkipped ||= count < items.length;
    for (let index = 0; index < count; index++) {
      const item = items[index];
      if (isSearchable(item) && this.search(item, level + 1, levelsLeft - 1)) return true;
    }
    return false;
  }

  private enter(value: object, level: number, levelsLeft: number): boolean {
    if (levelsLeft === 0) return false;
    if (level < FIRST_TRACKED_LEVEL) return true;
    const visited = (this.visited ??= new Set());
    return visited.size !== visited.add(value).size;
  }
}

/**
 * Most rows hold no object. This tells so without making a list of their keys.
 * @param names the only ones that it may read, in their order
 */
function isFlat(row: Data, names?: readonly string[]): boolean {
  let at = 0;
  for (const key in row) {
    // V8 makes this form free inside for-in, but not Object.hasOwn.
    if (!Object.prototype.hasOwnProperty.call(row, key)) continue;
    if ((names && key !== names[at++]) || isSearchable(row[key])) return false;
  }
  return true;
}

export function holdsModel(value: unknown): boolean {
  return new ModelSearch().finds(value);
}

/**
 * Gives the value with each outermost model replaced. It copies only what leads to a model, and changes nothing.
 * @param view how to look at an object before copying it, such as through its `toJSON`
 */
export function replaceModels(
  root: unknown,
  replace: (model: object, key: string) => unknown,
  view: (value: object) => unknown = (value) => value,
  search = new ModelSearch(),
): unknown {
  const copies = new Map<unknown, object>();
  const visit = (value: unknown, key: string): unknown => {
    if (isModel(value)) return replace(value, key);
    if (copies.has(value)) return copies.get(value);
    if (!search.finds(value)) return value;
    const viewed = view(value as object);
    if (isModel(viewed)) return replace(viewed, key);
    if (!isSearchable(viewed)) return viewed;
    const copy = copyData(viewed);
    copies.set(value, copy);
    for (const [name, field] of Object.entries(viewed)) {
      if (isSearchable(field)) setField(copy, name, visit(field, key ? `${key}.${name}` : name));
    }
    return copy;
  };
  return visit(root, '');
}

/** On an object that lists getters. A copy keeps them, so that they go by what is done to the copy. */
export const LISTS_GETTERS = Symbol('listsGetters');

/** A shallow copy of an array or an object, with the members that it does not list. */
export function copyData(value: object): object {
  if (Array.isArray(value)) return [...(value as unknown[])];
  const copy = copyInstance(value);
  const listsGetters = LISTS_GETTERS in value;
  const hidden = Object.getOwnPropertyNames(value).length > Object.keys(copy).length || IS_MODEL in value;
  for (const key of hidden || listsGetters ? Reflect.ownKeys(value) : []) {
    const member = Object.getOwnPropertyDescriptor(value, key)!;
    if (!Object.hasOwn(copy, key) || (listsGetters && member.get))
      Object.defineProperty(copy, key, { ...member, configurable: true });
  }
  return copy;
}

/** What `JSON.stringify` would see of an object: the result of its `toJSON`, with that call spent. */
export function jsonView(value: object): unknown {
  const { toJSON } = value as Data;
  if (typeof toJSON !== 'function') return value;
  const json: unknown = toJSON.call(value, '');
  if (isModel(json) || !isSearchable(json) || typeof (json as Data).toJSON !== 'function') return json;
  const { toJSON: _spent, ...fields } = json as Data;
  return fields;
}

export function isSearchable(value: unknown): value is object {
  return (
    typeof value === 'object' && value !== null && !(value instanceof Date) && !ArrayBuffer.isView(value)
  );
}
