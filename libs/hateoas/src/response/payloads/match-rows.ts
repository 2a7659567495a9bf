import { isSearchable } from '../../core/model/model-search.js';
import { isPlainObject } from '../../core/model/type.js';
import { leavesOf } from './resemblance.js';

type Column = (string | undefined)[];

/** Thrown where a payload cannot be told from another. */
export class Doubt extends Error {}

/**
 * For each row that the interceptors gave, the position of the original that it came from, or `undefined`
 * for a row of their own. It takes time linear in the rows.
 * @param originalOf the row that a serializer made this one from
 * @param areAlike whether two originals would get the same links, so that either will do
 */
export function matchRows(
  originals: readonly unknown[],
  rows: readonly unknown[],
  originalOf: (row: unknown) => unknown,
  areAlike: (left: number, right: number) => boolean,
): (number | undefined)[] {
  if (
    rows.length === originals.length &&
    (rows.every((row, at) => originalOf(row) === originals[at]) || areCopiesInOrder(originals, rows))
  )
    return rows.map((_, at) => at);

  const positions = (list: readonly unknown[]): number[] =>
    [...list.keys()].filter((at) => isSearchable(list[at]));
  const byIdentity = new Candidates(positions(originals), (at) => originals[at], areAlike);
  const found = rows.map((row) => byIdentity.take(originalOf(row)));
  const taken = new Set(found);
  const left = positions(originals).filter((at) => !taken.has(at));
  const unknown = positions(rows).filter((at) => found[at] === undefined);
  if (left.length === 0 || unknown.length === 0) return found;

  const [before, after] = [
    columnsOf(left.map((at) => originals[at])),
    columnsOf(unknown.map((at) => rows[at])),
  ];
  const pairs = pairColumns(before, after, left.length);
  if (pairs.length === 0 && (originals.length > 1 || after.size > 0))
    throw new Doubt('its items no longer share a value with those of the handler');
  const signature = (side: 0 | 1, row: number): string =>
    JSON.stringify(pairs.map((pair) => pair[side][row]));
  const byValues = new Candidates(left, (_, row) => signature(0, row), areAlike);
  unknown.forEach((at, row) => {
    found[at] = byValues.take(signature(1, row));
    if (found[at] === undefined) throw new Doubt(`item ${at} has the values of no item of the handler`);
  });
  return found;
}

/** The commonest change: each row has only simple values of the original in its place, and one of them tells the rows apart. */
function areCopiesInOrder(originals: readonly unknown[], rows: readonly unknown[]): boolean {
  const isCopy = (row: unknown, at: number): boolean => {
    const original = originals[at] as Record<string, unknown>;
    if (!isPlainObject(row) || !isSearchable(original) || 'toJSON' in original) return false;
    for (const key in row) if (typeof row[key] !== 'object' && row[key] !== original[key]) return false;
    return true;
  };
  if (!rows.every(isCopy)) return false;
  const copies = rows as Record<string, unknown>[];
  return Object.keys(copies[0]!).some((key) => {
    const values = copies.map((row) => row[key]);
    return (
      values.every((value) => typeof value === 'string' || typeof value === 'number') &&
      new Set(values).size === rows.length
    );
  });
}

/** Positions by key, each given out once. */
class Candidates {
  private readonly groups = new Map<unknown, { positions: number[]; next: number }>();

  constructor(
    positions: readonly number[],
    keyOf: (position: number, index: number) => unknown,
    private readonly areAlike: (left: number, right: number) => boolean,
  ) {
    positions.forEach((position, index) => {
      const key = keyOf(position, index);
      if (!this.groups.get(key)?.positions.push(position))
        this.groups.set(key, { positions: [position], next: 0 });
    });
  }

  take(key: unknown): number | undefined {
    const group = this.groups.get(key);
    if (!group) return undefined;
    const { positions } = group;
    if (
      group.next === 0 &&
      !positions.every((each, index) => index === 0 || this.areAlike(positions[0]!, each))
    )
      throw new Doubt(`items ${positions[0]} and ${positions[1]} can no longer be told apart`);
    return positions[group.next++];
  }
}

function columnsOf(rows: readonly unknown[]): Map<string, Column> {
  const columns = new Map<string, Column>();
  const names = new Map<string, string>();
  rows.forEach((row, at) => {
    for (const [path, value] of leavesOf(row as object, names))
      (columns.get(path) ?? columns.set(path, []).get(path)!)[at] = value;
  });
  for (const column of columns.values()) column.length = rows.length;
  return columns;
}

/** The columns that came through unchanged: by name where that tells the rows apart, else by their values too. */
function pairColumns(
  before: Map<string, Column>,
  after: Map<string, Column>,
  count: number,
): [Column, Column][] {
  const sets = new Map([...before].map(([path, column]) => [path, new Set(column)]));
  const fits = (path: string, column: Column): boolean => column.every((value) => sets.get(path)?.has(value));
  // A value that only some rows have may have been hidden in the others.
  const full = [...after].filter(([, column]) => !column.includes(undefined));
  const named = full.filter(([path, column]) => fits(path, column));
  const pairs = named.map(([path, column]): [Column, Column] => [before.get(path)!, column]);
  if (named.some(([path]) => sets.get(path)!.size === count)) return pairs;

  const gone = [...before.keys()].filter((path) => !after.has(path));
  for (const [path, column] of full.filter(([each]) => !before.has(each))) {
    const [source, rival] = gone.filter((each) => fits(each, column));
    if (source === undefined || rival !== undefined) continue;
    // A rank that an interceptor counted out looks just like ids from 1 upwards.
    const isCount =
      column.every((value, at) => Number(value) - at === Number(column[0])) && /^[01]$/.test(column[0]!);
    if (!isCount || path.includes(source) || source.includes(path)) pairs.push([before.get(source)!, column]);
  }
  return pairs;
}
