import { isSameData, plainName } from '../../core/model/plain-data.js';
import type { Outcome } from '../matching/outcome.js';
import { addTo, Level } from '../projection/level.js';
import type { Origin } from '../projection/origins.js';
import type { Part } from '../projection/part.js';

/** One entry of a list to send. */
export interface Entry {
  /** Where it stands in what the interceptors gave for the list. None for a row that they added to its origin. */
  readonly at?: number;
  /** Which member of the application's list it is. None for a row of the interceptors' own. */
  readonly index?: number | undefined;
  /** Where its row stands in what they gave for the origin. */
  readonly originAt?: number;
  readonly value: unknown;
}

/** The entries of a list that was made from another, less the rows that the interceptors dropped there, and in their order if they sorted. */
export function mergeRows(entries: readonly Entry[], list: Part, origin: Origin, outcome: Outcome): Entry[] {
  const byPosition = new Map<number | undefined, Entry[]>();
  const positionOf = ({ index }: Entry): number | undefined => origin.positions![index ?? -1];
  for (const entry of entries) addTo(byPosition, positionOf(entry), entry);
  const given = outcome.positionsOf(origin.part, true);
  const ownRow =
    list.section === 'unseen' && given.includes(undefined) ? ownRows(list, origin, given) : () => [];
  const rows = outcome.rowsOf(origin.part);
  const merged = given.flatMap((position, originAt): Entry[] =>
    position === undefined
      ? ownRow(rows[originAt])
      : (byPosition.get(position) ?? []).map((entry) => ({ ...entry, originAt })),
  );

  const kept = given.filter((position) => position !== undefined);
  const hasKeptOrder = kept.every((position, at) => at === 0 || kept[at - 1]! <= position);
  const sorted = merged
    .filter(({ at }) => at !== undefined)
    .toSorted((a, b) => a.at! - b.at!)
    .values();
  const ordered = hasKeptOrder
    ? merged.map((each) => (each.at === undefined ? each : sorted.next().value!))
    : merged;
  // Members from elsewhere keep their places.
  const remaining = ordered.values();
  const placed = entries.map((entry) => (positionOf(entry) === undefined ? entry : remaining.next().value));
  return [...placed.filter((each) => each !== undefined), ...remaining];
}

/** A row of the interceptors' own shows no more than the assembler would. */
function ownRows(
  list: Part,
  { part, positions }: Origin,
  given: readonly unknown[],
): (row: unknown) => Entry[] {
  const [made, kept] = [new Set(positions), new Set(given)];
  const { rows } = part.level;
  // It could be a row that was left out, under a new key.
  if (
    rows.some((_, at) => !made.has(at) && !kept.has(at)) ||
    (rows.length > 0 && !rows.some((_, at) => made.has(at)))
  )
    return () => [];
  const passed = new Set<string>();
  const leftOut = new Set<string>();
  positions!.forEach((position, index) => {
    const [before, mine] = [part.child(position)?.level, list.child(index)?.level];
    for (const name of before?.names ?? [])
      (isSameData(mine?.get(mine.nameFor(name, before)), before!.get(name)) ? passed : leftOut).add(
        plainName(name),
      );
  });
  return (value) => {
    const level = Level.of(value);
    if (leftOut.size === 0 || !level) return [{ value }];
    const names = level.names.filter((name) => passed.has(plainName(name)) && !leftOut.has(plainName(name)));
    return names.length > 0
      ? [{ value: Object.fromEntries(names.map((name) => [name, level.get(name)])) }]
      : [];
  };
}
