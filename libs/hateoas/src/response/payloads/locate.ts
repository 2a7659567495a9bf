import { isSearchable } from '../../core/model/model-search.js';
import type { Lifted } from './lift.js';
import { Doubt } from './match-rows.js';
import { contradictions, leavesOf, type Place, placesIn, plainName, resemblance } from './resemblance.js';

// Where an envelope most likely has its list, if it has several that are empty.
const LIST_NAMES = /^(?:data|items|results?|rows|content)$/;

/** Where in the interceptors' result a payload or a list now stands. */
export function locate(
  lifted: Lifted,
  places: readonly Place[],
  originalOf: (row: unknown) => unknown,
): Place {
  const { bare } = lifted;
  const same = places.find(({ value }) => value === bare);
  if (same) return same;
  const candidates = places.filter(({ value }) => Array.isArray(value) === Array.isArray(bare));
  return Array.isArray(bare) ? locateList(bare, candidates, originalOf) : locateObject(bare, candidates);
}

function locateObject(bare: object, candidates: readonly Place[]): Place {
  const original = leavesOf(bare);
  const best = bestOf(candidates, ({ value }) => resemblance(original, leavesOf(value)));
  if (best) {
    const found = leavesOf(best.value);
    // An interceptor may have picked one of the payload's fields, which is another resource.
    const inner = placesIn(bare, 1)
      .slice(1)
      .filter(({ value }) => !Array.isArray(value));
    if (inner.every(({ value }) => resemblance(leavesOf(value), found) <= resemblance(original, found)))
      return best;
  } else {
    // Every value was filtered out, or there never was one.
    const blank = candidates.filter(({ value }) => leavesOf(value).size === 0);
    const keys = Object.keys(bare).map(plainName);
    const found = blank.find(({ value }) => Object.keys(value).every((key) => keys.includes(plainName(key))));
    if (found) return found;
  }
  throw new Doubt('nothing in it has the values of the payload');
}

function locateList(
  bare: unknown[],
  candidates: readonly Place[],
  originalOf: (row: unknown) => unknown,
): Place {
  const outermost = candidates.filter(({ path }) => !candidates.some((each) => isInside(path, each.path)));
  if (outermost.length === 1) return outermost[0]!;
  const values = new Set(bare.flatMap((row) => (isSearchable(row) ? [...leavesOf(row).values()] : [row])));
  const score = ({ value }: Place): number => {
    const [first] = value as unknown[];
    if (first === undefined) return 0;
    if (bare.includes(originalOf(first))) return Infinity;
    return isSearchable(first) ? [...leavesOf(first).values()].filter((each) => values.has(each)).length : 0;
  };
  const empty = outermost.filter(({ value }) => (value as unknown[]).length === 0);
  const found =
    bestOf(outermost, score) ?? empty.find(({ path }) => LIST_NAMES.test(path.at(-1)!)) ?? empty[0];
  if (found) return found;
  throw new Doubt('it has no list with the items of the handler');
}

function isInside(path: readonly string[], outer: readonly string[]): boolean {
  return outer.length < path.length && outer.every((key, at) => path[at] === key);
}

function bestOf(candidates: readonly Place[], score: (place: Place) => number): Place | undefined {
  const [first, second] = candidates
    .map((place) => ({ place, score: score(place) }))
    .sort((a, b) => b.score - a.score);
  if (!first || first.score === 0) return undefined;
  if (first.score === second?.score) throw new Doubt('two parts of it fit equally well');
  return first.place;
}

/** The field of `data` that holds what was under `key`, perhaps renamed; `undefined` if it was dropped. */
export function locateField(owner: Lifted, key: string, data: Record<string, unknown>): string | undefined {
  const { bare } = owner.parts!.get(key)!;
  const hasShape = (name: string): boolean =>
    isSearchable(data[name]) && Array.isArray(data[name]) === Array.isArray(bare);
  const named = Object.hasOwn(data, key)
    ? key
    : Object.keys(data).find((name) => plainName(name) === plainName(key));
  if (named !== undefined) return hasShape(named) ? named : undefined;

  const oldNames = new Set(Object.keys(owner.bare).map(plainName));
  const renamed = Object.keys(data).filter((name) => hasShape(name) && !oldNames.has(plainName(name)));
  const fit = (original: unknown, name: string): number => {
    const [row] = [data[name]].flat();
    if (!isSearchable(row)) return 0;
    const found = leavesOf(row);
    const scores = [original]
      .flat()
      .filter(isSearchable)
      .map((each) => leavesOf(each));
    return scores.reduce(
      (best, each) => Math.max(best, resemblance(each, found) - 2 * contradictions(each, found)),
      0,
    );
  };
  // Any field that is gone may be the one that was renamed.
  const gone = Object.entries(owner.bare).filter(([other]) => other !== key && !(other in data));
  const lead = (name: string): number =>
    fit(bare, name) - Math.max(0, ...gone.map(([, other]) => fit(other, name)));
  const [name, rival] = renamed.filter((each) => fit(bare, each) > 0 && lead(each) >= 0);
  if (name !== undefined && (rival !== undefined || lead(name) === 0))
    throw new Doubt(`the field "${key}" cannot be told from another`);
  return name;
}
