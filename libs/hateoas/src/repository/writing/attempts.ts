import { ConflictException } from '@nestjs/common';
import type { Call } from '../reading/served-entity.js';
import type { SimpleWrite } from '../store/store.js';
import { runCommittedWork, type UnitOfWork } from './change.js';
import type { LinkPlan } from './link-plan.js';
import { RowLocks } from './row-locks.js';
import { inTurn } from './turns.js';
import { isContention } from '../store/refusal.js';

const MAX_ATTEMPTS = 100;

/** Runs a request's write and makes its answer. If `transaction` is overridden, each of their queries goes through it. */
export async function asWrite<T>({ repository, hooks, request }: Call, work: () => Promise<T>): Promise<T> {
  try {
    if (!repository.overrides('transaction', hooks)) return await work();
    // The application's transaction may have begun before, and hold rows that only it sees. None of it is held for a guard.
    return await repository.store.through(
      (step) => hooks.transaction(step),
      async () => request.completed(await work()),
    );
  } finally {
    await runCommittedWork(request);
  }
}

/** The rest of a write whose locks are taken. */
export interface LockedWrite<T> {
  readonly hasHooks: boolean;
  run(): Promise<T>;
}

/**
 * One transaction. It gives nothing, and has written nothing, if another write has come between.
 * @param lock gives nothing if the plan no longer holds
 */
export function attemptWrite<T>(
  call: Call,
  links: readonly LinkPlan[],
  simple: SimpleWrite | undefined,
  lock: (work: UnitOfWork) => Promise<LockedWrite<T> | undefined>,
): Promise<T | undefined> {
  const { store } = call.repository;
  const attempt = async (): Promise<T | undefined> => {
    const { mayBeNested } = store;
    // Hooks never run twice, and a failure may have ended a longer transaction too.
    let isRepeatable = !mayBeNested;
    try {
      return await store.transaction(async (manager, afterCommit) => {
        const locks = new RowLocks(mayBeNested && store.keepsSnapshot);
        const write = await lock({ call, manager, locks, afterCommit });
        if (write?.hasHooks) isRepeatable = false;
        return write?.run();
      }, simple);
    } catch (error) {
      if (isRepeatable && isContention(error)) return undefined;
      throw error;
    }
  };
  // The hooks at another end count on their own controller's kind of transaction.
  const { hooks } =
    links.flatMap(({ parties }) => parties).find((party) => party.end.beginsTransactions(party)) ?? {};
  return hooks ? store.through((step) => hooks.transaction(step), attempt) : attempt();
}

/**
 * Repeats an attempt until it gives a result.
 * @param hasLinks whether the last one had. Its rivals may be addressed to other rows, so such repeats take turns
 */
export async function untilWritten<T>(
  { repository: { store } }: Call,
  attempt: () => Promise<T | undefined>,
  hasLinks: () => boolean = () => false,
): Promise<T> {
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    const result = await (count > 0 && hasLinks() ? inTurn(store, '', attempt) : attempt());
    if (result) return result;
  }
  throw new ConflictException('Other requests keep changing the same data. Try again.');
}

/** The result of work that ends in time. By default that is before the event loop goes on, which no query does. */
export function ifReady<T>(work: Promise<T>, milliseconds = 0): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    if (milliseconds > 0) setTimeout(resolve, milliseconds, undefined).unref();
    else setImmediate(resolve, undefined);
    work.then(resolve, reject);
  });
}
