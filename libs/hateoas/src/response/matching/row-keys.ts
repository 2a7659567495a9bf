import { isSearchable } from '../../core/model/model-search.js';
import { type Fields, plainName, textOf } from '../../core/model/plain-data.js';
import { Level } from '../projection/level.js';

/** The keys of the handler's rows and of the interceptors' rows, as text. */
export interface RowKeys {
  readonly name: string;
  readonly before: readonly (string | undefined)[];
  readonly after: readonly (string | undefined)[];
}

/** The key is `id`, else `_id`, else the fields whose values stand in the rows' `self` links. */
export function keysOf(
  originals: readonly unknown[],
  rows: readonly unknown[],
  selfOf: (position: number) => string | undefined,
): RowKeys | undefined {
  const first = Level.of(originals.find((row) => hasId(row)) ?? originals.find(isSearchable), true);
  if (!first || first.isList) return undefined;
  const id = ['id', '_id'].find((each) => first.get(each) !== undefined) ?? first.nameFor('id');
  const names = id === undefined ? namesInLinks(originals, first, selfOf) : [id];
  const [name] = names;
  if (name === undefined) return undefined;
  const textIn = (row: object, each: string): string | undefined => {
    const direct = (row as Fields)[each];
    if (direct !== undefined) return textOf(direct);
    const level = Level.of(row);
    return textOf(level?.get(level.nameFor(each, first)));
  };
  const keyOf = (row: unknown): string | undefined => {
    if (!isSearchable(row)) return undefined;
    const texts = names.map((each) => textIn(row, each));
    return texts.includes(undefined) ? undefined : texts.join('\0');
  };
  return { name, before: originals.map(keyOf), after: rows.map(keyOf) };
}

/** Whether a name that an interceptor gave, such as `userId` or `key`, still says that it is the key. */
export function namesKey(name: string, keyName: string): boolean {
  return name === 'key' || name.endsWith(plainName(keyName));
}

function hasId(row: unknown): boolean {
  return isSearchable(row) && ((row as Fields).id ?? (row as Fields)._id) != null;
}

function namesInLinks(
  originals: readonly unknown[],
  first: Level,
  selfOf: (position: number) => string | undefined,
): string[] {
  const linked = originals.flatMap((row, position) => {
    const href = selfOf(position);
    return href === undefined || !isSearchable(row) ? [] : { row: row as Fields, words: wordsIn(href) };
  });
  if (linked.length === 0) return [];
  const inLinks = first.names.filter((name) =>
    linked.every(({ row, words }) => words.includes(textOf(row[name])!)),
  );
  const tellApart = (names: string[]): boolean =>
    new Set(linked.map(({ row }) => names.map((name) => textOf(row[name])).join('\0'))).size ===
    linked.length;
  // In `/shops/7/products/mug` the last one names the row. A row of a join table needs both.
  const { row, words } = linked[0]!;
  const positionOf = (name: string): number => words.lastIndexOf(textOf(row[name])!);
  const lastFirst = inLinks.toSorted((a, b) => positionOf(b) - positionOf(a));
  return [...lastFirst.map((name) => [name]), lastFirst].find(tellApart) ?? [];
}

function wordsIn(href: string): string[] {
  return href.split(/[/?&=#{]/).map((word) => {
    try {
      return decodeURIComponent(word);
    } catch {
      return word;
    }
  });
}
