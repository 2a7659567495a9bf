import { asModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { isModel } from '../../core/model/model-state.js';
import { plainName } from '../../core/model/plain-data.js';
import type { Part } from './handler-result.js';
import { linksOfItems } from './item-links.js';
import { addTo, Level } from './level.js';
import { passesOn } from './merge-fields.js';
import type { Outcome } from './outcome.js';
import type { ListSource } from './sources.js';

/** One entry of a list to send: an item, with the part that it was made from, or a row of the interceptors' own. */
export type Entry =
  { readonly index: number; readonly part?: Part } | { readonly index?: undefined; readonly row: unknown };

/** The items that were made from a list, less the rows that the interceptors dropped, and in their order if they sorted. */
export function mergeRows(
  items: readonly unknown[],
  { list, positions }: ListSource,
  outcome: Outcome,
): Entry[] {
  const indexesAt = new Map<number | undefined, number[]>();
  positions.forEach((position, index) => addTo(indexesAt, position, index));
  const itemAt = (position: number): unknown => items[indexesAt.get(position)?.[0] ?? -1];
  const given = outcome.positionsOf(list, linksOfItems(list.level.rows, itemAt));
  const ownRow = given.includes(undefined) ? ownRows(list, itemAt, new Set(given)) : undefined;
  const rows = outcome.rowsOf(list);
  const entries = given.flatMap((position, at): Entry[] =>
    position === undefined
      ? ownRow!(rows[at])
      : (indexesAt.get(position) ?? []).map((index) => ({ index, part: outcome.partAt(list, at) })),
  );

  const kept = given.filter((position) => position !== undefined);
  const hasKeptOrder = kept.every((position, at) => at === 0 || kept[at - 1]! <= position);
  const sorted = entries
    .filter(({ index }) => index !== undefined)
    .toSorted((a, b) => a.index! - b.index!)
    .values();
  const ordered = hasKeptOrder
    ? entries.map((each) => (each.index === undefined ? each : sorted.next().value!))
    : entries;
  if (!indexesAt.has(undefined)) return ordered;
  // Items from elsewhere keep their places.
  const remaining = ordered.values();
  const merged = positions.map((position, index) =>
    position === undefined ? { index } : remaining.next().value,
  );
  return [...merged.filter((each) => each !== undefined), ...remaining];
}

/** A row of the interceptors' own shows no more than the assembler would. */
function ownRows(
  list: Part,
  itemAt: (position: number) => unknown,
  kept: ReadonlySet<number | undefined>,
): (row: unknown) => Entry[] {
  const passed = new Set<string>();
  const leftOut = new Set<string>();
  for (const position of list.level.rows.keys()) {
    const item = itemAt(position);
    // It could be a row that was left out, under a new key.
    if (item === undefined && !kept.has(position)) return () => [];
    const before = item === undefined ? undefined : list.child(String(position))?.level;
    const mine = before && Level.of(isModel(item) ? mainPayloadOf(asModel(item)) : item);
    for (const name of before?.names ?? [])
      (passesOn(mine?.get(mine.nameFor(name, before)), before!.get(name)) ? passed : leftOut).add(
        plainName(name),
      );
  }
  const isUnknown = list.level.rows.length > 0 && list.level.rows.every((_, at) => itemAt(at) === undefined);
  return (row) => {
    const level = Level.of(row);
    if (isUnknown) return [];
    if (leftOut.size === 0 || !level) return [{ row }];
    const names = level.names.filter((name) => passed.has(plainName(name)) && !leftOut.has(plainName(name)));
    return names.length > 0
      ? [{ row: Object.fromEntries(names.map((name) => [name, level.get(name)])) }]
      : [];
  };
}
