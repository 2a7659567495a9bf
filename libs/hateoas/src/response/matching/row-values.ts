import { plainName, textOf } from '../../core/model/plain-data.js';
import { addTo, Level } from '../projection/level.js';
import { namesKey } from './row-keys.js';

const MAX_DEPTH = 2;
// What a mask leaves, and what many rows have anyway.
const BLANK = /^(?:0|false|\W*)$/;

/** A row's simple values by their paths, in plain names. */
type Leaves = Map<string, string>;

/** For each row, its values in the columns that came through unchanged, as one text. */
interface Signatures {
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** Whether one of those columns holds words, and not only numbers. */
  readonly hasWords: boolean;
}

/**
 * None if no column came through unchanged.
 * @param key the name of the rows' key, and whether its own column may count
 */
export function signaturesOf(
  originals: readonly unknown[],
  rows: readonly unknown[],
  key: { readonly name: string; readonly counts: boolean } | undefined,
): Signatures | undefined {
  const [before, after] = [originals.map(leavesOf), rows.map(leavesOf)];
  const known = new Map<string, Set<string>>();
  for (const leaves of before)
    for (const [path, text] of leaves) known.set(path, (known.get(path) ?? new Set<string>()).add(text));
  const kept = new Set(after.flatMap((leaves) => [...leaves.keys()]));
  const gone = new Map<string, string[]>();
  const goneWith = (text: string): string[] => {
    if (gone.size === 0)
      for (const [path, texts] of known)
        if (!kept.has(path)) for (const each of texts) addTo(gone, each, path);
    return gone.get(text) ?? [];
  };
  const keyPath = key && plainName(key.name);

  const pairs: [source: string, path: string][] = [];
  for (const [path, firstText] of after[0] ?? []) {
    // A value that only some rows have may have been hidden in the others.
    if (!after.every((leaves) => leaves.has(path)) || (path === keyPath && !key!.counts)) continue;
    const column = after.map((leaves) => leaves.get(path)!);
    const fits = (source: string): boolean => column.every((text) => known.get(source)!.has(text));
    const sources = (known.has(path) ? [path] : goneWith(firstText)).filter(fits);
    if (keyPath !== undefined && sources.includes(keyPath) && namesKey(path, key!.name))
      pairs.push([keyPath, path]);
    else if (sources.length === 1 && !provesNothing(column, Math.max(originals.length, rows.length)))
      pairs.push([sources[0]!, path]);
  }
  if (pairs.length === 0) return undefined;
  const signature = (side: 0 | 1) => (leaves: Leaves) =>
    JSON.stringify(pairs.map((pair) => leaves.get(pair[side])));
  return {
    before: before.map(signature(0)),
    after: after.map(signature(1)),
    hasWords: pairs.some(([, path]) => Number.isNaN(Number(after[0]!.get(path)))),
  };
}

/** A mask may have left such a column, or an interceptor counted it out, and perhaps sorted or filtered it later. */
function provesNothing(column: readonly string[], count: number): boolean {
  if (column.every((text) => BLANK.test(text))) return true;
  if (!column.every((text) => /^\d+$/.test(text))) return false;
  const numbers = column.map(Number);
  const step = numbers[1]! - numbers[0]!;
  return (
    numbers.every((number) => number <= count) ||
    (Math.abs(step) === 1 && numbers.every((number, at) => number === numbers[0]! + at * step))
  );
}

function leavesOf(row: unknown): Leaves {
  const leaves: Leaves = new Map();
  const visit = (value: unknown, path: string, depth: number): void => {
    const text = textOf(value);
    if (text !== undefined) leaves.set(path, text);
    const level = text === undefined && depth <= MAX_DEPTH ? Level.of(value) : undefined;
    if (!level || (level.isList && depth > 0)) return;
    for (const name of level.names)
      visit(level.get(name), depth === 0 ? plainName(name) : `${path}\0${plainName(name)}`, depth + 1);
  };
  visit(row, '', 0);
  return leaves;
}
