import { isSearchable } from '../../core/model/model-search.js';
import { type Fields, isSameData } from '../../core/model/plain-data.js';
import { Doubt } from './doubt.js';
import { isTuple } from '../projection/part.js';
import { addTo } from '../projection/level.js';
import { keysOf, type RowKeys } from './row-keys.js';
import { signaturesOf } from './row-values.js';

/** For each row, the position of the original that it came from, or `undefined` for a row of the interceptors' own. */
export type Positions = (number | undefined)[];

/** What the models say about the handler's rows, by position. */
export interface RowLinks {
  selfOf(position: number): string | undefined;
  /** Whether two rows would get the same links, so that either will do. */
  areAlike(left: number, right: number): boolean;
}

/** For rows that have no links. */
export function withoutLinks(rows: readonly unknown[]): RowLinks {
  return { selfOf: () => undefined, areAlike: (left, right) => isSameData(rows[left], rows[right]) };
}

/** Which row is which: by identity, else by key, else by unchanged values. It takes linear time, and throws `Doubt`. */
export function matchRows(
  originals: readonly unknown[],
  rows: readonly unknown[],
  links: RowLinks,
): Positions {
  if (areInPlace(originals, rows)) return rows.map((_, at) => at);
  const byIdentity = new Pool(originals, [...originals.keys()], links);
  const found = rows.map((row) => byIdentity.take(row));
  // In a tuple such as `[rows, count]` the lists stay where they are.
  if (isTuple(originals))
    rows.forEach((row, at) => Array.isArray(row) && Array.isArray(originals[at]) && (found[at] ??= at));
  const open = [...rows.keys()].filter((at) => found[at] === undefined && isSearchable(rows[at]));
  if (open.length === 0 || !originals.some(isSearchable)) return found;

  const keys = keysOf(originals, rows, (position) => links.selfOf(position));
  const matching = new Matching(originals, rows, links, keys, found);
  const known = new Set(keys?.before);
  const hasKnownKey = (at: number): boolean => keys?.after[at] !== undefined && known.has(keys.after[at]);
  if (rows.some((_, at) => hasKnownKey(at))) matching.byKey(open.filter(hasKnownKey), open);
  else {
    // Among rows whose key is gone, one with a key is the interceptors' own.
    const keyless = open.filter((at) => keys?.after[at] === undefined);
    matching.withoutKey(keyless.length > 0 ? keyless : open);
  }
  return found;
}

/** The commonest outcomes, which are quick to see. */
function areInPlace(originals: readonly unknown[], rows: readonly unknown[]): boolean {
  if (rows.length !== originals.length) return false;
  if (rows.every((row, at) => row === originals[at])) return true;
  const ids = rows.map((row) => (row as Fields | null | undefined)?.id);
  const keepsId = (id: unknown, at: number): boolean =>
    id != null && id === (originals[at] as Fields | null | undefined)?.id;
  if (ids.every(keepsId) && areDistinct(ids) && keepsWords(rows[0], originals[0], 'id')) return true;
  const all = new Set(originals);
  return rows.every((row, at) => row === originals[at] || (!all.has(row) && isSameData(row, originals[at])));
}

function areDistinct(ids: readonly unknown[]): boolean {
  return (
    ids.every((id, at) => at === 0 || (id as number) > (ids[at - 1] as number)) ||
    new Set(ids).size === ids.length
  );
}

class Matching {
  private taken: Set<number | undefined> | undefined;

  constructor(
    private readonly originals: readonly unknown[],
    private readonly rows: readonly unknown[],
    private readonly links: RowLinks,
    private readonly keys: RowKeys | undefined,
    private readonly found: Positions,
  ) {}

  byKey(keyed: number[], open: number[]): void {
    const { before, after } = this.keys!;
    if (open.length === this.rows.length && this.areRenumbered(keyed[0]!)) return;
    const owners = new Map<unknown, number[]>();
    before.forEach((key, position) => addTo(owners, key, position));
    const shared = new Map<unknown, number[]>();
    for (const at of keyed) {
      const [only, rival] = owners.get(after[at])!;
      if (rival === undefined) this.found[at] = only;
      else addTo(shared, after[at], at);
    }
    // A join, or a list of several types, may give several rows one key.
    for (const [key, group] of shared) this.byValues(this.untaken(owners.get(key)!, group), group, true);
    const keyless = open.filter((at) => after[at] === undefined);
    if (owners.has(undefined) && keyless.length > 0)
      this.orOwn(() => this.byValues(owners.get(undefined)!, keyless));
  }

  withoutKey(open: number[]): void {
    const left = this.untaken([...this.originals.keys()], open).filter((at) =>
      isSearchable(this.originals[at]),
    );
    if (left.length === 0) return;
    const name = this.keys?.name;
    const hasTextKey = (row: unknown): boolean => typeof (row as Fields)[name!] === 'string';
    const isEncoded = !hasTextKey(this.originals[left[0]!]) && open.every((at) => hasTextKey(this.rows[at]));
    const mayBeOwn = !isEncoded && open.every((at) => this.keys?.after[at] !== undefined);
    if (!mayBeOwn) return this.byValues(left, open);
    // Keys that the handler never gave are either changed ones, or those of the interceptors' own rows.
    const sizeOf = (row: unknown): number => Object.keys(row as object).length;
    const isStub = (at: number): boolean =>
      sizeOf(this.rows[at]) <= 2 && sizeOf(this.originals[left[0]!]) > 2;
    if (
      open.length === 1 &&
      !left.some((position) => keepsWords(this.rows[open[0]!], this.originals[position], name!))
    )
      return;
    if (open.length === left.length && !open.every(isStub)) this.byValues(left, open);
    else if (!open.some(isStub)) this.orOwn(() => this.byValues(left, open));
  }

  /** New keys may happen to be other rows' old ones. Then each row's words lead to another original than its key. */
  private areRenumbered(sample: number): boolean {
    const { before, after, name } = this.keys!;
    const original = this.originals[before.indexOf(after[sample])];
    if (this.rows.length < 2 || keepsWords(this.rows[sample], original, name)) return false;
    const signatures = signaturesOf(this.originals, this.rows, { name, counts: false });
    if (!signatures?.hasWords) return false;
    const owners = new Map<string, number[]>();
    signatures.before.forEach((signature, position) => addTo(owners, signature, position));
    const positions = signatures.after.map((signature) => owners.get(signature));
    const isOther = (group: number[] | undefined, at: number): boolean =>
      group?.length === 1 && before[group[0]!] !== after[at];
    if (!positions.every(isOther) || new Set(positions).size < positions.length) return false;
    positions.forEach((group, at) => (this.found[at] = group![0]));
    return true;
  }

  private byValues(positions: number[], open: number[], haveOneKey = false): void {
    const signatures = signaturesOf(
      positions.map((position) => this.originals[position]),
      open.map((at) => this.rows[at]),
      this.keys && { name: this.keys.name, counts: haveOneKey },
    );
    const isBlank = (at: number): boolean => Object.keys(this.rows[at] as object).length === 0;
    if (!signatures && !haveOneKey && (this.originals.length > 1 || !open.every(isBlank)))
      throw new Doubt('its items no longer share a value with those of the handler');
    const pool = new Pool(signatures?.before ?? positions.map(() => ''), positions, this.links);
    const matched = open.map((at, index) => {
      const position = pool.take(signatures?.after[index] ?? '');
      if (position === undefined) throw new Doubt(`item ${at} has the values of no item of the handler`);
      return position;
    });
    open.forEach((at, index) => (this.found[at] = matched[index]));
  }

  private untaken(positions: number[], open: number[]): number[] {
    if (open.length === this.rows.length) return positions;
    const taken = (this.taken ??= new Set(this.found));
    return positions.filter((position) => !taken.has(position));
  }

  private orOwn(match: () => void): void {
    try {
      match();
    } catch (error) {
      if (!(error instanceof Doubt)) throw error;
    }
  }
}

/** Whether a row has a word of the original under the same name, apart from its key. */
function keepsWords(row: unknown, original: unknown, keyName: string): boolean {
  if (!isSearchable(original)) return false;
  const words = Object.entries(row as object).filter(
    ([name, value]) => name !== keyName && typeof value === 'string',
  );
  return words.every(([name, value]) => (original as Fields)[name] === value);
}

/** Positions by what tells them apart, each given out once. */
class Pool {
  private readonly groups = new Map<unknown, number[]>();
  private readonly taken = new Map<unknown, number>();

  constructor(
    marks: readonly unknown[],
    positions: readonly number[],
    private readonly links: RowLinks,
  ) {
    positions.forEach((position, index) => addTo(this.groups, marks[index], position));
  }

  take(mark: unknown): number | undefined {
    const group = this.groups.get(mark);
    if (!group) return undefined;
    const count = this.taken.get(mark) ?? 0;
    const rival =
      count === 0 ? group.find((each, at) => at > 0 && !this.links.areAlike(group[0]!, each)) : undefined;
    if (rival !== undefined) throw new Doubt(`items ${group[0]} and ${rival} can no longer be told apart`);
    this.taken.set(mark, count + 1);
    // An interceptor may repeat a row, but a mask too makes two rows the same.
    return group[count] ?? (isSearchable(mark) ? group[0] : undefined);
  }
}
