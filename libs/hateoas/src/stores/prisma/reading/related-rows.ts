import { mapBounded } from '../../../core/concurrency/map-bounded.js';
import { asRead } from '../../../repository/store/as-read.js';
import { inBatches, keyText } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import type { Link } from '../model/model.js';
import { allOf, anyOf, batchesOf, isAmong, isOneOf, noRow } from '../model/where.js';

/** The rows that a relation of one owner leads to. */
export function relatedTo(link: Link, owner: Row): Where {
  const { own, theirs, holder, inverse, owner: model, target } = link;
  const row = asRead(owner);
  const back = target.links.get(inverse!);
  // Only a join compares a padded key with one that is not.
  if (back && (holder === 'junction' || hasNative(link, 'Char')))
    return { [back.name]: { [back.isMany ? 'some' : 'is']: isAmong(model, [row]) } };
  const key = own.map((name) => row[name]);
  return key.some((value) => value == null) ? noRow(target) : isOneOf(target, theirs, [key]);
}

function hasNative({ own, theirs, owner, target }: Link, type: string): boolean {
  const fields = [...own.map((name) => owner.field(name)), ...theirs.map((name) => target.field(name))];
  return target.dialect === 'postgres' && fields.some(({ native }) => native?.[0] === type);
}

/** Whether a foreign key may spell its row's key in another way, as it may in most of MySQL's collations. */
function isSpelledFreely(link: Link): boolean {
  const { theirs, target } = link;
  return target.dialect === 'mysql'
    ? theirs.some((name) => target.field(name).type === 'String')
    : hasNative(link, 'Char') || hasNative(link, 'Citext');
}

/** For each owner, the row that a to-one relation leads to. Owners that share a row get the same object. */
export async function targetsOf(
  link: Link,
  owners: readonly (Row | undefined)[],
  where: Where,
): Promise<(Row | undefined)[]> {
  const { own, theirs, target } = link;
  const keyOf = (row: Row | undefined): string | undefined =>
    row && own.every((name) => row[name] != null) ? keyText(row, own) : undefined;
  const rows = await withKeys(link, owners);
  const wanted = [...new Map(rows.filter(keyOf).map((row) => [keyOf(row), row!])).values()];
  const find = (among: Where): Promise<Row[]> => target.rows({ where: allOf([where, among]) });
  const found = new Map<string | undefined, Row | undefined>();
  for (const batch of batchesOf(target, wanted, theirs)) {
    const keys = batch.map((row) => own.map((name) => row[name]));
    for (const row of await find(isOneOf(target, theirs, keys))) found.set(keyText(row, theirs), row);
  }
  const others = isSpelledFreely(link) ? wanted.filter((row) => !found.has(keyOf(row))) : [];
  for (const batch of inBatches(others, 100)) {
    const tests = batch.map((row) => relatedTo(link, row));
    if ((await find(anyOf(target, tests))).length > 0)
      await mapBounded(batch, async (row) => found.set(keyOf(row), (await find(relatedTo(link, row)))[0]));
  }
  return rows.map((row) => found.get(keyOf(row)));
}

/** The application's own query may have left out a foreign key, and a write must go by the one that a row has now. */
export async function withKeys(
  { own, owner, holder }: Link,
  owners: readonly (Row | undefined)[],
): Promise<(Row | undefined)[]> {
  const rows = owners.map((row) => row && asRead(row));
  const mayBeStale = holder === 'self' && owner.connection.isInTransaction;
  const isInDoubt = (row: Row | undefined): row is Row =>
    !!row && (mayBeStale || own.some((name) => row[name] === undefined));
  const whole = new Map<string, Row>();
  for (const batch of batchesOf(owner, rows.filter(isInDoubt)))
    for (const row of await owner.rows({ where: isAmong(owner, batch) }))
      whole.set(owner.identityOf(row), row);
  return rows.map((row) => (isInDoubt(row) ? whole.get(owner.identityOf(row)) : row));
}
