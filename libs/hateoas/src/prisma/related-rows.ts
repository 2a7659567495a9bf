import { mapBounded } from '../core/concurrency/map-bounded.js';
import { keyText } from '../repository/store/row-keys.js';
import type { Row } from '../repository/store/store.js';
import type { Where } from './client.js';
import type { Link } from './model.js';
import { storedOf } from './stored-rows.js';
import { allOf, batchesOf, isAmong, isOneOf, noRow } from './where.js';

/** The rows that a relation of one owner leads to. */
export function relatedTo({ own, theirs, holder, inverse, owner: model, target }: Link, owner: Row): Where {
  const row = storedOf(owner);
  if (holder === 'junction') return { [inverse!]: { some: isAmong(model, [row]) } };
  const key = own.map((name) => row[name]);
  return key.some((value) => value == null) ? noRow(target) : isOneOf(target, theirs, [key]);
}

/** For each owner, the row that a to-one relation leads to. Owners that share a row get the same object. */
export async function targetsOf(
  link: Link,
  owners: readonly (Row | undefined)[],
  where: Where,
): Promise<(Row | undefined)[]> {
  const { own, theirs, target } = link;
  const keys = (await withKeys(link, owners)).map((row) =>
    row && own.every((name) => row[name] != null)
      ? Object.fromEntries(theirs.map((name, at) => [name, row[own[at]!]]))
      : undefined,
  );
  const wanted = new Map(keys.filter((key) => !!key).map((key) => [keyText(key, theirs), key]));
  const find = (batch: Row[]): Promise<Row[]> =>
    target.rows({ where: allOf([where, isAmong(target, batch, theirs)]) });
  const found = new Map<string, Row | undefined>();
  for (const batch of batchesOf(target, [...wanted.values()], theirs))
    for (const row of await find(batch)) found.set(keyText(row, theirs), row);
  // In most of MySQL's collations, a foreign key may spell its row's key in another way.
  if (target.dialect === 'mysql' && theirs.some((name) => target.field(name).type === 'String')) {
    const others = [...wanted].filter(([text]) => !found.has(text));
    for (const batch of batchesOf(target, others, theirs))
      if ((await find(batch.map(([, key]) => key))).length > 0)
        await mapBounded(batch, async ([text, key]) => found.set(text, (await find([key]))[0]));
  }
  return keys.map((key) => key && found.get(keyText(key, theirs)));
}

/** The application's own query may have left out a foreign key, and a write must go by the one that a row has now. */
export async function withKeys(
  { own, owner, holder }: Link,
  owners: readonly (Row | undefined)[],
): Promise<(Row | undefined)[]> {
  const rows = owners.map((row) => row && storedOf(row));
  const mayBeStale = holder === 'self' && owner.connection.isInTransaction;
  const isInDoubt = (row: Row | undefined): row is Row =>
    !!row && (mayBeStale || own.some((name) => row[name] === undefined));
  const whole = new Map<string, Row>();
  for (const batch of batchesOf(owner, rows.filter(isInDoubt)))
    for (const row of await owner.rows({ where: isAmong(owner, batch) }))
      whole.set(owner.identityOf(row), row);
  return rows.map((row) => (isInDoubt(row) ? whole.get(owner.identityOf(row)) : row));
}
