import { plainName } from '../../core/model/plain-data.js';
import { isSimpleValue, Level } from '../projection/level.js';
import type { Part } from '../projection/part.js';
import { locateList } from './locate-list.js';
import { locateObject } from './locate-object.js';
import type { Passage } from './passage.js';
import { type Place, placesIn } from './places.js';

/** Finds the handler's result, or what its envelope held, in all that the interceptors gave. */
export function locateWhole(part: Part, top: Place, { originalOf }: Passage): Place | undefined {
  if (originalOf(top.value) === part.value) return top;
  const places = placesIn(top);
  const same = places.find(({ value }) => originalOf(value) === part.value);
  if (same) return same;
  if (part.isTuple) return places.find(({ value }) => isLikeTuple(value, part.level.rows));
  // An interceptor may have picked one row or one relation, which is something else.
  const inner = new Set<unknown>(
    part.level.isList ? part.rows : part.descendants().map(({ value }) => value),
  );
  const isPicked = (place: Place | undefined): boolean =>
    !!place && (inner.has(originalOf(place.value)) || isPicked(place.parent));
  const others = places.filter((place) => !isPicked(place));
  if (!part.level.isList) return locateObject(Level.of(part.value, true) ?? part.level, others);
  const list = locateList(part.rows, others, originalOf, false);
  return list && !isReduced(part, Level.of(list.value)!) ? list : undefined;
}

/** A part whose name is gone was dropped, unless one of these new fields clearly holds it. */
export function locateRenamed(
  part: Part,
  places: readonly Place[],
  { originalOf }: Passage,
): Place | undefined {
  const same = places.find(({ value }) => originalOf(value) === part.value);
  if (same || places.length === 0) return same;
  if (part.level.isList) return locateList(part.rows, places, originalOf, true);
  const [copy, rival] = places.filter(({ value }) => isCopy(Level.of(value), part.level));
  return rival ? undefined : copy;
}

/** Rows that became names or keys are no longer those rows. */
export function isReduced(list: Part, given: Level): boolean {
  return given.isList && given.rows.length > 0 && isSimpleValue(given) && !isSimpleValue(list.level);
}

/** Whether only the handler's envelope is around it, which an interceptor may take apart. */
export function isOutsideRows({ parent, section }: Part): boolean {
  if (!parent) return section === 'result';
  return (!parent.level.isList || !parent.parent) && parent.level.key === undefined && isOutsideRows(parent);
}

/** It has the original's key, if there is one, and more than that key unless it has nothing else. */
function isCopy(copy: Level | undefined, original: Level): boolean {
  if (!copy || copy.isList || copy.key !== original.key) return false;
  const shared = copy.sharedWith(original);
  return (
    shared.some((name) => plainName(name) !== 'id') ||
    (shared.length > 0 && copy.names.every((name) => original.nameFor(name) !== undefined))
  );
}

function isLikeTuple(value: object, members: readonly unknown[]): boolean {
  return (
    Array.isArray(value) && members.every((member, at) => !Array.isArray(member) || Array.isArray(value[at]))
  );
}
