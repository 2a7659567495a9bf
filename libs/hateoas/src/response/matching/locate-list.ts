import { isSearchable } from '../../core/model/model-search.js';
import { plainName, textOf } from '../../core/model/plain-data.js';
import { Level } from '../projection/level.js';
import { includingAll, onlyOne } from './locate-object.js';
import { isUsual, type Place } from './places.js';

// An envelope's own lists, which are mostly empty.
const REPORTS = /error|warning|message/i;

/** A list in the interceptors' result, with what it has of the one that is sought. */
interface Candidate {
  readonly place: Place;
  readonly rows: readonly unknown[];
  /** The original rows that it holds, or their keys. */
  readonly known: Set<unknown>;
  /** The names under which it has values of the original rows, their keys aside. */
  readonly unchanged: Set<string>;
  /** Whether a row has a name that no original has. */
  isAlien: boolean;
  sharesNames: boolean;
}

/**
 * Which of the places holds a copy of the handler's list. It throws `Doubt` if two do.
 * @param mayBeGone whether the interceptors may as well have dropped the list
 */
export function locateList(
  originals: readonly unknown[],
  places: readonly Place[],
  originalOf: (row: unknown) => unknown,
  mayBeGone: boolean,
): Place | undefined {
  const lists = places.filter(({ value }) => Array.isArray(value));
  const isTuple = (place: Place): boolean =>
    Array.isArray((place.value as unknown[])[0]) && !Array.isArray(originals[0]);
  const outermost = lists.filter((place) => !isTuple(place) && !isInList(place, isTuple));
  const [first] = outermost;
  if (!mayBeGone && outermost.length === 1 && (!first!.parent || isUsual(first!))) return first;

  const all = describe(outermost, originals, originalOf);
  const empty = all.filter(({ rows, place }) => rows.length === 0 && !REPORTS.test(place.name ?? ''));
  const keyed = all.filter((each) => each.known.size > 0 && (!mayBeGone || isMoreThanChance(each)));
  const alike = all.filter(({ unchanged }) => unchanged.size > 0);
  const usual = all.filter(
    (each) => isUsual(each.place) && [empty, keyed, alike].some((group) => group.includes(each)),
  );
  if (usual.length === 1) return usual[0]!.place;
  if (keyed.length > 0) return onlyOne(keyed, [(each) => includingAll(each, ({ known }) => known)])!.place;

  // One shared value, as in a facet, is too little to outweigh a list that was filtered to nothing.
  const likely = alike.filter(({ unchanged }) => unchanged.size > (empty.length > 0 || mayBeGone ? 1 : 0));
  if (likely.length > 0)
    return onlyOne(likely, [(each) => includingAll(each, ({ unchanged }) => unchanged)])!.place;
  if (empty.length > 0 || mayBeGone) return empty.length === 1 && !mayBeGone ? empty[0]!.place : undefined;
  if (originals.length === 0) return undefined;
  return onlyOne(all.length > 1 ? all.filter(({ sharesNames }) => sharesNames) : all, [
    (each) => each.filter(({ place }) => isUsual(place)),
  ])?.place;
}

function isInList({ parent }: Place, isTuple: (place: Place) => boolean): boolean {
  return !!parent && ((Array.isArray(parent.value) && !isTuple(parent)) || isInList(parent, isTuple));
}

/** Other things have the ids 1 and 2 as well. */
function isMoreThanChance({ unchanged, isAlien }: Candidate): boolean {
  return unchanged.size > 0 || !isAlien;
}

function describe(
  places: readonly Place[],
  originals: readonly unknown[],
  originalOf: (row: unknown) => unknown,
): Candidate[] {
  const keys = new Map<unknown, unknown>();
  const values = new Map<string, Set<string | undefined>>();
  for (const row of originals) {
    const level = Level.of(row, true);
    keys.set(row, level?.key ?? row);
    if (level?.key !== undefined) keys.set(`id ${level.key}`, level.key);
    for (const name of level?.names ?? []) {
      const plain = plainName(name);
      values.set(plain, (values.get(plain) ?? new Set<string | undefined>()).add(textOf(level!.get(name))));
    }
  }
  return places.map((place) => {
    const rows = place.value as unknown[];
    const found: Candidate = {
      place,
      rows,
      known: new Set(),
      unchanged: new Set(),
      isAlien: false,
      sharesNames: false,
    };
    for (const row of rows.map(originalOf)) {
      const level = isSearchable(row) ? Level.of(row) : undefined;
      const key = keys.get(row) ?? keys.get(`id ${level?.key}`);
      if (key !== undefined) found.known.add(key);
      for (const name of level?.names ?? []) {
        const [plain, text] = [plainName(name), textOf(level!.get(name))];
        const column = values.get(plain);
        found[column ? 'sharesNames' : 'isAlien'] = true;
        if (plain !== 'id' && text !== undefined && column?.has(text)) found.unchanged.add(plain);
      }
    }
    return found;
  });
}
