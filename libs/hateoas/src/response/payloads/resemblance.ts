import { isSearchable, jsonView } from '../../core/model/model-search.js';
import { IS_MODEL } from '../../core/model/model-state.js';

const MAX_DEPTH = 2;

/** The simple values of an object, by a path that survives a change of case, as from `userId` to `user_id`. */
export type Leaves = Map<string, string>;

export function plainName(key: string): string {
  return key.replace(/[_-]/g, '').toLowerCase();
}

export function leavesOf(object: object, names = new Map<string, string>()): Leaves {
  const leaves: Leaves = new Map();
  const visit = (value: unknown, path: string, depth: number): void => {
    const data = typeof value === 'object' && value !== null ? jsonView(value) : value;
    if (typeof data === 'string') leaves.set(path, data);
    else if (typeof data === 'number' || typeof data === 'boolean' || typeof data === 'bigint')
      leaves.set(path, `${data}`);
    if (!isSearchable(data) || Array.isArray(data) || depth > MAX_DEPTH) return;
    for (const key of Object.keys(data)) {
      const name = names.get(key) ?? names.set(key, plainName(key)).get(key)!;
      visit((data as Record<string, unknown>)[key], depth === 0 ? name : `${path}\0${name}`, depth + 1);
    }
  };
  visit(object, '', 0);
  return leaves;
}

/** How much of the original a candidate has: 2 for each value under its own name, 1 for each under another. */
export function resemblance(original: Leaves, candidate: Leaves): number {
  const atDepth = (path: string, value: string): string => `${path.split('\0').length} ${value}`;
  const others = new Set([...candidate].map(([path, value]) => atDepth(path, value)));
  let score = 0;
  for (const [path, value] of original)
    score += candidate.get(path) === value ? 2 : Number(others.has(atDepth(path, value)));
  return score;
}

/** How many names have a different value in each. */
export function contradictions(original: Leaves, candidate: Leaves): number {
  return [...original].filter(([path, value]) => (candidate.get(path) ?? value) !== value).length;
}

export interface Place {
  readonly value: object;
  readonly path: readonly string[];
}

/** The objects and arrays where an envelope may have put a result, outermost first. Items of lists are none. */
export function placesIn(root: object, maxDepth = 6): Place[] {
  const places: Place[] = [{ value: root, path: [] }];
  const seen = new Set([root]);
  for (const { value, path } of places) {
    const isOpaque = IS_MODEL in value || typeof (value as { toJSON?: unknown }).toJSON === 'function';
    if (path.length === maxDepth || isOpaque || (Array.isArray(value) && value.length > 1)) continue;
    for (const [key, field] of Object.entries(value) as [string, unknown][])
      if (isSearchable(field) && seen.size !== seen.add(field).size)
        places.push({ value: field, path: [...path, key] });
  }
  return places;
}
