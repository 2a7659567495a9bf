import { AsyncLocalStorage } from 'node:async_hooks';
import type { Dialect } from './dialect.js';

interface Transaction<Manager> {
  readonly manager: Manager;
  /** Work that a hook started and did not await may outlive it. */
  isOpen: boolean;
}

/** Knows in which transaction of one database the current code runs. */
export class Transactions<Manager> {
  private readonly storage = new AsyncLocalStorage<Transaction<Manager>>();
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly dialect: Dialect) {}

  get current(): Manager | undefined {
    const transaction = this.storage.getStore();
    return transaction?.isOpen ? transaction.manager : undefined;
  }

  async within<T>(manager: Manager, work: (manager: Manager) => Promise<T>): Promise<T> {
    const transaction = { manager, isOpen: true };
    try {
      return await this.storage.run(transaction, () => work(manager));
    } finally {
      transaction.isOpen = false;
    }
  }

  /** SQLite's drivers have one connection, on which overlapping transactions would see and undo each other. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.dialect !== 'sqlite' || this.current) return work();
    const result = this.last.then(work);
    this.last = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  }
}

/**
 * Runs a transaction. A deferred constraint fails at the commit, and only such an error is `translated`.
 * What a hook's own query throws is not the client's fault.
 */
export async function committing<Manager, T>(
  begin: (work: (manager: Manager) => Promise<T>) => Promise<T>,
  work: (manager: Manager) => Promise<T>,
  translated: (error: unknown) => unknown,
): Promise<T> {
  let isDone = false;
  try {
    return await begin(async (manager) => {
      const result = await work(manager);
      isDone = true;
      return result;
    });
  } catch (error) {
    throw isDone ? translated(error) : error;
  }
}
