import { plainName } from '../../core/model/plain-data.js';
import type { HandlerResult, Part } from './handler-result.js';
import type { Level } from './level.js';
import { locateList } from './locate-list.js';
import { includingAll } from './locate-object.js';
import { type Place, placesIn } from './places.js';

interface Search {
  readonly top: Place;
  readonly result: HandlerResult;
  readonly originalOf: (value: unknown) => unknown;
  levelOf(value: unknown): Level | undefined;
}

/**
 * A part whose name is gone was dropped, unless a new field clearly holds it.
 * @param owner what the interceptors made of the object that held it
 */
export function locateMoved(part: Part, owner: Place, search: Search): Place | undefined {
  const { originalOf } = search;
  const holder = part.parent!;
  const after = search.levelOf(owner.value)!;
  const isTaken = ({ parent, name, value }: Place): boolean => {
    const old = parent!.value === owner.value ? holder.child(holder.level.nameFor(name!, after)) : undefined;
    return old !== undefined && old.level.isList === search.levelOf(value)?.isList;
  };
  const around = new Set<unknown>();
  for (let place: Place | undefined = owner; place; place = place.parent) around.add(place.value);
  const places = placesIn(isOutsideRows(part) ? search.top : owner, isTaken).filter(
    ({ value }) => !around.has(value),
  );
  if (places.length === 0) return undefined;
  const same = places.find(({ value }) => originalOf(value) === part.value);
  if (same) return same;

  // Any field that is gone may be the one that was renamed.
  const rivals = holder.level.names.flatMap((name) => {
    const rival = after.nameFor(name, holder.level) === undefined ? holder.child(name) : undefined;
    return rival?.level.isList === part.level.isList && rival.value !== part.value ? rival : [];
  });
  const copies = places.filter(({ value }) => !search.result.has(originalOf(value)));
  return part.level.isList
    ? movedList(part, rivals, copies, search)
    : movedObject(part, rivals, copies, search);
}

/** Whether only the handler's envelope is around it, which an interceptor may take apart. */
export function isOutsideRows({ parent }: Part): boolean {
  if (!parent) return true;
  return (!parent.level.isList || !parent.parent) && parent.level.key === undefined && isOutsideRows(parent);
}

function movedList(part: Part, rivals: Part[], places: Place[], { originalOf }: Search): Place | undefined {
  const found = locateList(part.level.rows, places, originalOf, true);
  if (!found) return undefined;
  const isWhole = ({ level }: Part): boolean => level.rows.length === (found.value as unknown[]).length;
  const fitsBetter = (rival: Part): boolean =>
    isWhole(rival) && !isWhole(part) && !!locateList(rival.level.rows, [found], originalOf, true);
  return rivals.some(fitsBetter) ? undefined : found;
}

function movedObject(part: Part, rivals: Part[], places: Place[], search: Search): Place | undefined {
  const found = places.filter(({ value }) => {
    const copy = search.levelOf(value);
    if (!copy || copy.isList || !isCopy(copy, part.level)) return false;
    const owners = includingAll([part, ...rivals], ({ level }) => new Set(copy.sharedWith(level)));
    return owners.length === 1 && owners[0] === part;
  });
  const [best, rival] = includingAll(
    found,
    ({ value }) => new Set(part.level.sharedWith(search.levelOf(value)!)),
  );
  return rival ? undefined : best;
}

/** It has the original's key, or none, and more than that key unless it has nothing else. */
function isCopy(copy: Level, original: Level): boolean {
  if (copy.key !== undefined && original.key !== undefined && copy.key !== original.key) return false;
  const shared = copy.sharedWith(original);
  return (
    shared.some((name) => plainName(name) !== 'id') ||
    (shared.length > 0 && copy.names.every((name) => original.nameFor(name) !== undefined))
  );
}
