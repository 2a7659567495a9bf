import { AsyncLocalStorage } from 'node:async_hooks';
import { rowTagOf } from '../http/preconditions.js';
import type { Call, Repository } from '../reading/served-entity.js';
import { jsonText } from '../store/column-values.js';
import type { Row } from '../store/store.js';
import { attemptWrite, ifReady, untilWritten } from './attempts.js';
import { claimLinks } from './link-writes.js';
import { RowLocks } from './row-locks.js';
import { hasWriteHooks, type Plan, RowWrite } from './row-write.js';
import { saveAll } from './save-all.js';
import { findAdmitted, findLocked, inTurnOf, type Subject, takeLocked } from './subject.js';

/** A plan, and the row that it was made for. */
export interface Prepared {
  readonly row: Row;
  readonly plan: Plan;
}

/** Those whose last plan of a plain write had to wait, as for a validator's query. */
const waiting = new WeakSet<Repository>();

/**
 * Changes one row, or one of its associations. `prepare` runs guards and validators, which may need connections of
 * their own, so the transaction never waits for it: if the locked row needs a plan that is not ready at once,
 * the transaction ends, and the next one tries that plan.
 * @param prepare also gets the earlier plan, where only the row itself has changed since
 * @param isPlain whether the plan may well need no query, so that the lock can come first
 * @returns the row for the answer
 */
export function carryOut(
  call: Call,
  subject: Subject,
  prepare: (row: Row, earlier?: Plan) => Promise<Plan>,
  isPlain = false,
): Promise<Row> {
  const { repository } = call;
  const { association } = subject;
  const outside = AsyncLocalStorage.snapshot();
  let next: Promise<Prepared> | undefined;
  let [isAdmitted, hasLinks] = [false, false];

  /** Starts the next plan, and gives it if it is ready at once. */
  const plan = async (row: Row, earlier?: Plan): Promise<Prepared | undefined> => {
    next = outside(async () => ({ row, plan: await prepare(row, earlier) }));
    const ready = await ifReady(next);
    if (isPlain) waiting[ready ? 'delete' : 'add'](repository);
    return ready;
  };

  const attempt = async (): Promise<Row | undefined> => {
    if (!next && (!isPlain || waiting.has(repository))) {
      const row = await findAdmitted(call, subject, !isAdmitted);
      isAdmitted = true;
      await plan(association ? row : await completed(row, call));
    }
    const before = await next;
    next = undefined;
    hasLinks = !!before?.plan.links.length;

    return attemptWrite(call, hasLinks || hasWriteHooks(call) ? undefined : 'row', async (manager) => {
      const locks = new RowLocks();
      if (before && hasLinks) {
        locks.claim(repository.store, [before.row]);
        for (const each of before.plan.links) claimLinks(each, locks);
        await locks.acquire();
      }
      const row = await (hasLinks
        ? takeLocked(call, subject, before!.row, locks)
        : findLocked(call, subject, 'update'));
      let held = before?.plan;
      if (!association && !(await isSameRow(await completed(row, call, true), before, call))) {
        held = (await plan(row, before?.plan))?.plan;
        // Other links would need other locks.
        if (!held || (held.links !== before?.plan.links && held.links.length > 0)) return undefined;
        next = undefined;
      }
      const write = new RowWrite(held!, { call, manager, locks }, row, association);
      if (!(await write.isCurrent())) return undefined;
      return async () => (await saveAll([write], call, locks))[0];
    });
  };
  return inTurnOf(subject, call, () => untilWritten(call, attempt, () => hasLinks));
}

/** Reads all that a plan needs of the row, so that the plan itself need not wait. */
async function completed(row: Row, call: Call, isLocked = false): Promise<Row> {
  const { store } = call.repository;
  await store.complete([row], isLocked && hasWriteHooks(call) ? 'hooks' : undefined);
  await store.unextended([row]);
  return row;
}

async function isSameRow(row: Row, before: Prepared | undefined, { repository }: Call): Promise<boolean> {
  if (!before) return false;
  const { store, shape } = repository;
  const names = store.relations.flatMap(({ holder, idFields }) =>
    holder !== 'self' && before.plan.readsMembers ? idFields : [],
  );
  const stateOf = (each: Row): string =>
    rowTagOf(each, shape) + jsonText(names.map((name) => [each[name] ?? null].flat().map(jsonText).sort()));
  const [then, now] = await store.unextended([before.row, row]);
  return stateOf(then!) === stateOf(now!);
}
