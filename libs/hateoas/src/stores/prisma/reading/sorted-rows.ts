import type { Row } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import type { Model } from '../model/model.js';
import { extendedWhere } from './paths.js';
import type { Term } from './terms.js';
import { allOf, anyOf, isAmong, isNotNull } from '../model/where.js';

/**
 * Reads a part of a sorted list. Prisma cannot take a row outside a scope for absent when it sorts, and the order
 * would tell what that row holds. So such a list is read in pieces, each of which Prisma can sort.
 */
export async function sortedRows(
  model: Model,
  where: Where,
  terms: readonly Term[],
  offset = 0,
  limit?: number,
): Promise<Row[]> {
  if (limit === 0) return [];
  if (!terms.some(({ isScoped }) => isScoped))
    return model.rows({
      where,
      ...(terms.length > 0 && { orderBy: terms.map(({ orderBy }) => orderBy) }),
      ...(offset > 0 && { skip: offset }),
      ...(limit !== undefined && { take: limit }),
    });
  return (terms[0]!.isScoped ? byPresence : byTies)(model, where, terms, offset, limit!);
}

/** The rows that have the first term's value, and those that count as having none. */
async function byPresence(
  model: Model,
  where: Where,
  terms: readonly Term[],
  offset: number,
  limit: number,
): Promise<Row[]> {
  const first = terms[0]!;
  const valued = [allOf([where, first.hasValue]), terms.map((term) => term.given(first))] as const;
  const unvalued = [allOf([where, first.lacksValue]), terms.slice(1)] as const;
  const [head, tail] = first.endsInNulls ? [valued, unvalued] : [unvalued, valued];
  const rows = await sortedRows(model, ...head, offset, limit);
  const passed = rows.length > 0 || offset === 0 ? offset : await countOf(model, head[0]);
  return [...rows, ...(await sortedRows(model, ...tail, Math.max(0, offset - passed), limit - rows.length))];
}

/** The rows that tie with the page's first in the first term, those that tie with its last, and the few between. */
async function byTies(
  model: Model,
  where: Where,
  terms: readonly Term[],
  offset: number,
  limit: number,
): Promise<Row[]> {
  const [first, ...rest] = terms as [Term, ...Term[]];
  const edgeAt = async (at: number): Promise<{ tied: Where; after: Where; before: Where } | undefined> => {
    const [place] = await first.placesOf(await sortedRows(model, where, [first], at, 1));
    if (place === undefined) return undefined;
    const [{ tied, beyond }, back] = [await first.around(place), await first.reversed.around(place)];
    return { tied, after: anyOf(model, beyond), before: anyOf(model, back.beyond) };
  };
  const start = await edgeAt(offset);
  if (!start) return [];
  const passed = offset > 0 ? await countOf(model, allOf([where, start.before])) : 0;
  const rows = await sortedRows(model, allOf([where, start.tied]), rest, Math.max(0, offset - passed), limit);
  if (rows.length === limit) return rows;
  const later = allOf([where, start.after]);
  const end = await edgeAt(offset + limit - 1);
  const between = await sortedRows(model, allOf([later, end?.before]), [first], 0, limit - rows.length);
  rows.push(...(await inOrder(between, terms)));
  if (end) rows.push(...(await sortedRows(model, allOf([later, end.tied]), rest, 0, limit - rows.length)));
  return rows;
}

/** An extension may narrow `findMany` and leave `count` alone. */
export async function countOf(model: Model, where: Where): Promise<number> {
  return model.count(allOf([where, await extendedWhere(model)]));
}

async function inOrder(rows: Row[], terms: readonly Term[]): Promise<Row[]> {
  if (rows.length < 2) return rows;
  const ranks: number[][] = [];
  for (const term of terms) ranks.push(await ranksOf(rows, term));
  const compare = (a: number, b: number): number =>
    ranks.map((rank) => rank[a]! - rank[b]!).find(Boolean) ?? 0;
  return [...rows.keys()].sort(compare).map((at) => rows[at]!);
}

/** Only the database knows which texts tie. Those are the runs that turn round when the order of the keys does. */
async function ranksOf(rows: readonly Row[], term: Term): Promise<number[]> {
  const { holder, field, direction } = term;
  const holders = await term.holdersOf(rows);
  const where = allOf([
    isAmong(holder, [...new Set(holders.filter((row) => !!row))]),
    isNotNull(holder, field),
  ]);
  const sorted = async (ties: string): Promise<string[]> => {
    const orderBy = [
      { [field]: direction },
      ...holder.key.filter((name) => name !== field).map((name) => ({ [name]: ties })),
    ];
    return (await holder.keys({ where, orderBy })).map((key) => holder.identityOf(key));
  };
  const [forth, back] = [await sorted('asc'), await sorted('desc')];
  const ranks = new Map<string, number>();
  let [start, end] = [0, -1];
  forth.forEach((identity, at) => {
    if (at > end) [start, end] = [at, forth.indexOf(back[at]!, at)];
    ranks.set(identity, start);
  });
  const ofNull = term.endsInNulls ? forth.length : -1;
  return holders.map((row) => (row && ranks.get(holder.identityOf(row))) ?? ofNull);
}
