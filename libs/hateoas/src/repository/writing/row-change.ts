import { AsyncLocalStorage } from 'node:async_hooks';
import { rowTagOf } from '../http/preconditions.js';
import type { Call, Repository } from '../reading/served-entity.js';
import { hasOwnCode } from '../reading/shown-by-get.js';
import { jsonText } from '../store/column-values.js';
import { isContention } from '../store/refusal.js';
import type { Row } from '../store/store.js';
import { attemptWrite, ifReady, untilWritten } from './attempts.js';
import type { UnitOfWork } from './change.js';
import { claimLinks } from './link-writes.js';
import { RowLocks } from './row-locks.js';
import { hasWriteHooks, isFinal, isOneRow, type Plan, RowWrite } from './row-write.js';
import { saveAll, saving } from './save-all.js';
import { findAdmitted, findLocked, inTurnOf, type Subject, takeLocked } from './subject.js';

/** A plan, and the row that it was made for. */
interface Prepared {
  readonly row: Row;
  readonly plan: Plan;
}

/** @param earlier the last plan, where only the row itself has changed since */
export type Prepare = (row: Row, earlier?: Plan) => Promise<Plan>;

/** After this many plans that came too late, a write keeps its lock while it plans, or a busy row could starve it. */
const MAX_LATE_PLANS = 3;
/** It gives up the lock then, because the plan may be waiting for its very connection. */
const MAX_WAIT_MS = 500;

/** Those whose last plan that could have been made under the lock had to wait, as for a validator's query. */
const slowToPlan = new WeakSet<Repository>();

/**
 * Changes one row, or one of its associations. `prepare` runs guards and validators, which may need connections of
 * their own, so no transaction waits for it. If the locked row needs a plan that is not ready at once, the transaction
 * ends, and the next one tries that plan.
 */
export class RowChange {
  private readonly outsideTransaction = AsyncLocalStorage.snapshot();
  private readonly mayPlanUnderLock: boolean;
  private next: Promise<Prepared> | undefined;
  private isAdmitted = false;
  private locksOthers = false;
  private latePlans = 0;

  /** @param mayHaveLinks whether the request names any */
  constructor(
    private readonly call: Call,
    private readonly subject: Subject,
    private readonly prepare: Prepare,
    mayHaveLinks = true,
  ) {
    this.mayPlanUnderLock = !mayHaveLinks && !hasOwnCode(call);
  }

  /** Gives the row for the answer. */
  async carryOut(): Promise<Row> {
    const { call } = this;
    const write = async (): Promise<Row[]> =>
      (await this.optimistically()) ??
      untilWritten(
        call,
        () => this.underLock(),
        () => this.locksOthers,
      );
    return (await inTurnOf(this.subject, call, write))[0]!;
  }

  /** Where one statement can both see that the row is unchanged and write it, there is no need for a transaction. */
  private async optimistically(): Promise<Row[] | undefined> {
    const { call } = this;
    const { store } = call.repository;
    const { association, rule } = this.subject;
    const mayReadOthers = rule && store.relations.some(({ isEager }) => isEager);
    if (association || mayReadOthers || !isFinal(call) || !(await store.canUpdateOptimistically()))
      return undefined;
    await this.readAndPlan(true);
    const { row, plan } = await this.next!;
    if (!isOneRow(plan) || !isFinal(call, plan.values)) return undefined;
    this.next = undefined;
    const work: UnitOfWork = {
      call,
      manager: undefined,
      locks: new RowLocks(),
      afterCommit: (task) => task(),
    };
    try {
      return await saveAll([new RowWrite(plan, work, row)], work);
    } catch (error) {
      if (isContention(error)) return undefined;
      throw error;
    }
  }

  private async underLock(): Promise<Row[] | undefined> {
    const { call, subject } = this;
    if (!this.next && (!this.mayPlanUnderLock || slowToPlan.has(call.repository)))
      await this.readAndPlan(false);
    const before = await this.next;
    this.next = undefined;
    this.locksOthers = !!before && !isOneRow(before.plan);
    const simple = this.locksOthers || hasWriteHooks(call) ? undefined : 'row';
    return attemptWrite(call, before?.plan.links ?? [], simple, async (work) => {
      const row = await (this.locksOthers
        ? this.lockAll(before!, work.locks)
        : findLocked(call, subject, 'update'));
      const plan = subject.association ? before!.plan : await this.planFor(row, before);
      return plan && saving([new RowWrite(plan, work, row, subject.association)], work);
    });
  }

  private async readAndPlan(isOptimistic: boolean): Promise<void> {
    const { call, subject } = this;
    const row = await findAdmitted(call, subject, !this.isAdmitted, isOptimistic);
    this.isAdmitted = true;
    await this.startPlan(subject.association ? row : await completed(row, call));
  }

  private async lockAll({ row, plan }: Prepared, locks: RowLocks): Promise<Row> {
    locks.claim(this.call.repository.store, [row]);
    for (const each of plan.links) claimLinks(each, locks);
    await locks.acquire();
    return takeLocked(this.call, this.subject, row, locks);
  }

  /** The plan for a locked item. None where the next attempt must take it up. */
  private async planFor(row: Row, before: Prepared | undefined): Promise<Plan | undefined> {
    if (await isSameRow(await completed(row, this.call, true), before, this.call)) return before!.plan;
    const plan = await this.startPlan(row, before?.plan, this.latePlans++ < MAX_LATE_PLANS ? 0 : MAX_WAIT_MS);
    // Other links need other locks.
    if (!plan || (!isOneRow(plan) && plan.links !== before?.plan.links)) return undefined;
    this.next = undefined;
    return plan;
  }

  /** Gives the plan if it is ready in time. */
  private async startPlan(row: Row, earlier?: Plan, milliseconds = 0): Promise<Plan | undefined> {
    this.next = this.outsideTransaction(async () => ({ row, plan: await this.prepare(row, earlier) }));
    const ready = await ifReady(this.next, milliseconds);
    if (this.mayPlanUnderLock && milliseconds === 0)
      slowToPlan[ready ? 'delete' : 'add'](this.call.repository);
    return ready?.plan;
  }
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
