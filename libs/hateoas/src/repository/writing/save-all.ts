import { isContention, Refusal } from '../store/refusal.js';
import { identityOf, keyText } from '../store/row-keys.js';
import type { Condition, Row, Store } from '../store/store.js';
import type { LockedWrite } from './attempts.js';
import type { UnitOfWork } from './change.js';
import { RowWrite } from './row-write.js';
import { checkScopes } from './scope-checks.js';

/** For writes whose locks are taken. There is nothing to run if a plan no longer holds. */
export async function saving(
  writes: readonly RowWrite[],
  work: UnitOfWork,
): Promise<LockedWrite<Row[]> | undefined> {
  for (const write of writes) if (!(await write.isCurrent())) return undefined;
  return { hasHooks: writes.some(({ hasHooks }) => hasHooks), run: () => saveAll(writes, work) };
}

/** Saves rows in their order, and gives them for the answer. */
export async function saveAll(writes: readonly RowWrite[], { call, locks }: UnitOfWork): Promise<Row[]> {
  const { store } = call.repository;
  // A hook may count on all that the hooks of the rows before it have done.
  const groups = writes.some(({ hasHooks }) => hasHooks) ? writes.map((write) => [write]) : [writes];
  const saved: Row[] = [];
  for (const group of groups) {
    await checkScopes(group.flatMap((write) => write.checksBefore()));
    for (const write of group) await write.save(write !== writes[0]);
    await locks.flush();
    const rows = await readBack(group, store, call.scope).catch(unrepeatable);
    await checkScopes(group.flatMap((write, at) => write.checksAfter(rows[at])));
    for (const [at, write] of group.entries()) await write.conclude(rows[at]!);
    saved.push(...(rows as Row[]));
  }
  if (writes[0]!.association) return saved;

  const isStale = writes.length > 1 ? groups.length > 1 : writes[0]!.isFollowed;
  const latest = isStale ? await readKeys(writes, store, undefined) : [];
  const rows = saved.map((row, at) => latest[at] ?? row);
  await store.complete(rows).catch(unrepeatable);
  return rows;
}

/** With no transaction, the row is stored by now. */
function unrepeatable(error: unknown): never {
  throw isContention(error) ? new Refusal('busy', [], error as Refusal) : error;
}

/** The saved rows, bare. Reading them shows whether they are still in the scope. */
async function readBack(
  writes: readonly RowWrite[],
  store: Store,
  scope: Condition | undefined,
): Promise<(Row | undefined)[]> {
  const known = writes.map(({ saved }) => saved);
  return scope || known.includes(undefined) ? readKeys(writes, store, scope) : known;
}

async function readKeys(
  writes: readonly RowWrite[],
  store: Store,
  scope: Condition | undefined,
): Promise<(Row | undefined)[]> {
  const find = (oneOf: Row[]): Promise<Row[]> => store.find({ oneOf, conditions: [scope], isBare: true });
  const keys = writes.map(({ key }) => key!);
  const found = new Map(
    (keys.length > 1 ? await find(keys) : []).map((row) => [identityOf(row, store), row]),
  );
  const rows: (Row | undefined)[] = [];
  // The database may spell a key in another way than it was given.
  for (const key of keys) rows.push(found.get(keyText(key, store.primaryKey)) ?? (await find([key]))[0]);
  return rows;
}
