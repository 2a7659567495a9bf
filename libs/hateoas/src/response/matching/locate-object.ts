import { plainName, textOf } from '../../core/model/plain-data.js';
import { Doubt } from './doubt.js';
import { Level } from '../projection/level.js';
import { isUsual, type Place } from './places.js';

/** An object in the interceptors' result, with what it has of the one that is sought. */
interface Candidate {
  readonly place: Place;
  readonly level: Level;
  /** The original's names that it has. */
  readonly names: ReadonlySet<string>;
  /** Those of them whose values are unchanged. */
  readonly unchanged: ReadonlySet<string>;
}

/** Which of the places holds a copy of the handler's object. It throws `Doubt` if two do. */
export function locateObject(original: Level, places: readonly Place[]): Place | undefined {
  const keyName = original.nameFor('id');
  const hasKeyName = ({ names }: Candidate): boolean => names.has(keyName!);
  const all = candidatesIn(places, original);
  const fitting = all.filter((each) =>
    each.names.size > 0
      ? hasKeyName(each) || each.unchanged.size > 0 || hasItsShape(each, original)
      : hasRenamedValues(each, original),
  );
  const wholes = withoutPartsAndWrappers(fitting, original).filter((each) => !isCopyOfPart(each, original));
  // Every field was filtered out, or there never was one.
  const found = wholes.length > 0 ? wholes : all.filter(({ level }) => level.names.length === 0);
  return onlyOne(found, [
    (each) =>
      each.filter(
        (one) => isUsual(one.place) && (hasKeyName(one) || !each.some((other) => hasMore(other, one))),
      ),
    (each) => each.filter(hasKeyName),
    (each) => each.filter(({ place, unchanged }) => !place.parent && unchanged.has(keyName!)),
    (each) => each.filter((one) => one.unchanged.size > 0 || hasItsStructures(one, original)),
    (each) => includingAll(each, ({ names }) => names),
    (each) => each.filter(({ unchanged }) => unchanged.has(keyName!)),
    (each) => includingAll(each, ({ unchanged }) => unchanged),
  ])?.place;
}

/** Applies each test that leaves a candidate, until one is left. */
export function onlyOne<T>(candidates: T[], tests: readonly ((candidates: T[]) => T[])[]): T | undefined {
  let left = candidates;
  for (const test of tests) {
    const passed = left.length > 1 ? test(left) : left;
    if (passed.length > 0) left = passed;
  }
  if (left.length > 1) throw new Doubt('two parts of it fit equally well');
  return left[0];
}

/** The candidates that have everything that any other has. */
export function includingAll<T>(candidates: T[], setOf: (candidate: T) => ReadonlySet<unknown>): T[] {
  const all = new Set(candidates.flatMap((each) => [...setOf(each)]));
  return candidates.filter((each) => setOf(each).size === all.size);
}

function hasMore(one: Candidate, other: Candidate): boolean {
  const includes = (all: ReadonlySet<string>, some: ReadonlySet<string>): boolean =>
    [...some].every((name) => all.has(name));
  return (
    one.names.size > other.names.size &&
    includes(one.names, other.names) &&
    includes(one.unchanged, other.unchanged)
  );
}

function candidatesIn(places: readonly Place[], original: Level): Candidate[] {
  return places.flatMap((place) => {
    const level = Level.of(place.value);
    if (!level || level.isList) return [];
    const inOriginal = (names: readonly string[]): Set<string> =>
      new Set(names.flatMap((name) => original.nameFor(name, level) ?? []));
    return {
      place,
      level,
      names: inOriginal(level.names),
      unchanged: inOriginal(level.sharedWith(original)),
    };
  });
}

/** With all its simple values changed, a copy still has only the original's names, or one of its objects or lists. */
function hasItsShape(candidate: Candidate, original: Level): boolean {
  const { level, names } = candidate;
  const isSimple = (name: string): boolean =>
    kindOf(original, name) === undefined && kindOf(level, name) === undefined;
  return (
    hasItsStructures(candidate, original) || (names.size === level.names.length && [...names].some(isSimple))
  );
}

function hasItsStructures({ level, names }: Candidate, original: Level): boolean {
  return [...names].some((name) => kindOf(original, name) && kindOf(original, name) === kindOf(level, name));
}

function kindOf(owner: Level, name: string): 'list' | 'object' | undefined {
  const level = Level.of(owner.get(owner.nameFor(name)));
  return level && (level.isList ? 'list' : 'object');
}

/** One number proves nothing: `{ version: 1 }` is not `{ id: 1 }`. */
function hasRenamedValues({ place, level }: Candidate, original: Level): boolean {
  const texts = new Set(original.names.map((name) => textOf(original.get(name))));
  const shared = level.names.filter((name) => {
    const text = textOf(level.get(name));
    return text !== undefined && texts.has(text);
  });
  const isWhereExpected = !place.parent || isUsual(place);
  const isTelling = (name: string): boolean =>
    (isWhereExpected && typeof level.get(name) === 'string') || /id$|^key$/.test(plainName(name));
  return shared.length > 1 || shared.some(isTelling);
}

/** Of two candidates of which one holds the other under a name of the original's, only one is the whole. */
function withoutPartsAndWrappers(candidates: readonly Candidate[], original: Level): Candidate[] {
  const byPlace = new Map(candidates.map((each) => [each.place, each]));
  const left = new Set(candidates);
  for (const inner of candidates) {
    for (let { place } = inner; place.parent; place = place.parent) {
      const outer = byPlace.get(place.parent);
      const field = outer && left.has(outer) && Level.of(original.get(original.nameFor(place.name!)));
      if (!field) continue;
      // An envelope may use a name that the original has too, such as `data`.
      const inField = inner.level.names.filter((name) => field.nameFor(name) !== undefined);
      const isWrapped =
        inField.length < inner.names.size && [...outer.names].every((name) => inner.names.has(name));
      left.delete(isWrapped ? outer : inner);
    }
  }
  return [...left];
}

/** An interceptor may have picked one of the objects in the original's fields, which is another resource. */
function isCopyOfPart({ level, unchanged }: Candidate, original: Level): boolean {
  const simple = level.names.filter((name) => textOf(level.get(name)) !== undefined);
  return (
    unchanged.size < simple.length &&
    original.names.some((name) => {
      const field = Level.of(original.get(name));
      return field && !field.isList && level.sharedWith(field).length === simple.length;
    })
  );
}
