import { mapBounded } from '../../../core/concurrency/map-bounded.js';
import type { Row } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import type { Link } from '../model/model.js';
import { keyIn, RawSql } from '../model/raw-sql.js';
import { relatedTo, withKeys } from './related-rows.js';
import { sortedRows } from './sorted-rows.js';
import type { Term } from './terms.js';
import { allOf, batchesOf, isAmong } from '../model/where.js';

/**
 * For each owner, the first members of a to-many relation. Prisma's nested `take` would read them all.
 * One statement picks each owner's first keys, and one query reads those that the caller may have.
 * An owner gets a query of its own where that leaves too few.
 */
export async function membersOf(
  link: Link,
  given: readonly Row[],
  where: Where,
  terms: readonly Term[],
  limit: number,
): Promise<Row[][]> {
  const { owner: model, target } = link;
  const rows = await withKeys(link, given);
  const owners = new Map(rows.filter((row) => !!row).map((row) => [model.identityOf(row), row]));
  // Under row-level security, a statement that the extensions have not prepared would see no rows.
  const isShared =
    owners.size > 1 &&
    terms.every(({ isOwn }) => isOwn) &&
    !(await target.extensions.habits()).hasOwnTransaction;
  const groups = isShared
    ? await sharedMembers(link, [...owners.values()], where, terms, limit)
    : new Map<string, Row[]>();
  await mapBounded(
    [...owners].filter(([identity]) => !groups.has(identity)),
    async ([identity, owner]) =>
      groups.set(identity, await sortedRows(target, allOf([where, relatedTo(link, owner)]), terms, 0, limit)),
  );
  return rows.map((row) => (row ? groups.get(model.identityOf(row))! : []));
}

/** By owner, for those whose first members it could tell. */
async function sharedMembers(
  link: Link,
  owners: readonly Row[],
  where: Where,
  terms: readonly Term[],
  limit: number,
): Promise<Map<string, Row[]>> {
  const { owner: model, target } = link;
  const candidates = new Map(owners.map((owner): [string, string[]] => [model.identityOf(owner), []]));
  const keys = new Map<string, Row>();
  for (const batch of batchesOf(model, owners))
    for (const raw of await firstPairs(link, batch, terms, limit)) {
      const key = keyIn(raw, target);
      keys.set(target.identityOf(key), key);
      candidates.get(model.identityOf(keyIn(raw, model, 'owner')))?.push(target.identityOf(key));
    }
  const found = new Map<string, Row>();
  for (const batch of batchesOf(target, [...keys.values()]))
    for (const row of await target.rows({ where: allOf([where, isAmong(target, batch)]) }))
      found.set(target.identityOf(row), row);
  return new Map(
    [...candidates].flatMap(([owner, identities]) => {
      const members = identities.map((identity) => found.get(identity)).filter((row) => !!row);
      return identities.length < limit || members.length === limit ? [[owner, members] as const] : [];
    }),
  );
}

function firstPairs(
  link: Link,
  owners: readonly Row[],
  terms: readonly Term[],
  limit: number,
): Promise<Row[]> {
  const { owner, target, junction, own, theirs } = link;
  const sql = new RawSql(target);
  const [ofOwner, ofMember] = [
    (name: string): string => sql.column(name, owner, 'o'),
    (name: string): string => sql.column(name, target, 'm'),
  ];
  const joins = junction
    ? `JOIN ${sql.table(junction)} j ON j.${sql.name(junction.own)} = ${ofOwner(own[0]!)} JOIN ${sql.table()} m ON j.${sql.name(junction.theirs)} = ${ofMember(theirs[0]!)}`
    : `JOIN ${sql.table()} m ON ${own.map((name, at) => `${ofOwner(name)} = ${ofMember(theirs[at]!)}`).join(' AND ')}`;
  const order = terms.map(({ field, direction }) => `${ofMember(field)} ${direction}`).join(', ');
  const place = `ROW_NUMBER() OVER (PARTITION BY ${owner.key.map(ofOwner).join(', ')} ORDER BY ${order})`;
  return sql.query(
    `SELECT * FROM (SELECT ${sql.key(owner, 'o', 'owner')}, ${sql.key(target, 'm')}, ${place} AS place FROM ${sql.table(owner.declared)} o ${joins} WHERE ${sql.isAmong(owners, owner.key, owner, 'o')}) pairs WHERE place <= ${limit} ORDER BY place`,
  );
}
