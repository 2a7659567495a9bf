import { AsyncLocalStorage } from 'node:async_hooks';
import type { Transact } from '../../repository/store/store.js';
import type { Dialect } from './dialect.js';
import { isContention } from '../../repository/store/refusal.js';

interface Transaction<Manager> {
  readonly manager: Manager;
  /** Work that a hook started and did not await may outlive it. */
  isOpen: boolean;
}

/** Knows in which transaction of one database the current code runs. */
export class Transactions<Manager> {
  private readonly storage = new AsyncLocalStorage<Transaction<Manager>>();
  private readonly joined = new AsyncLocalStorage<{ transact?: Transact<Manager> } | undefined>();
  private readonly queue = newQueue();

  constructor(private readonly dialect: Dialect) {}

  get current(): Manager | undefined {
    const transaction = this.storage.getStore();
    return transaction?.isOpen ? transaction.manager : undefined;
  }

  /** The application's way to a transaction, while this code is in none. */
  get transact(): Transact<Manager> | undefined {
    return this.current ? undefined : this.joined.getStore()?.transact;
  }

  /** The outermost holds, since one request has one transaction. */
  async through<T>(transact: Transact<Manager>, work: () => Promise<T>): Promise<T> {
    if (this.transact) return work();
    // One at a time, because they may all be on one connection.
    const queue = newQueue();
    const joined: { transact?: Transact<Manager> } = {
      transact: (step) => queue(() => this.joined.run(undefined, () => transact(step))),
    };
    try {
      return await this.joined.run(joined, work);
    } finally {
      joined.transact = undefined;
    }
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
    return this.dialect !== 'sqlite' || this.current ? work() : this.queue(work);
  }

  /**
   * Runs a transaction. A deferred constraint fails at the commit, and a serialization failure comes at any query.
   * Only those are `translated`: what else a hook's own query throws is not the client's fault.
   * @param begin gets the manager of the application's transaction, if there is one to join
   */
  async commit<T>(
    begin: (work: (manager: Manager) => Promise<T>, outer?: Manager) => Promise<T>,
    work: (manager: Manager) => Promise<T>,
    translated: (error: unknown) => unknown,
  ): Promise<T> {
    let isDone = false;
    const noted = async (manager: Manager): Promise<T> => {
      const result = await work(manager);
      isDone = true;
      return result;
    };
    try {
      return await (this.transact?.((outer) => begin(noted, outer)) ?? begin(noted));
    } catch (error) {
      const refusal = translated(error);
      throw isDone || isContention(refusal) ? refusal : error;
    }
  }
}

function newQueue(): <T>(work: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  };
}
