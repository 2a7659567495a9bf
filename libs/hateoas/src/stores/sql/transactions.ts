import { AsyncLocalStorage } from 'node:async_hooks';
import type { AfterCommit, Transact } from '../../repository/store/store.js';
import type { Dialect } from './dialect.js';
import { isContention } from '../../repository/store/refusal.js';

interface Transaction<Manager> {
  readonly manager: Manager;
  /** Work that a hook started and did not await may outlive it. */
  isOpen: boolean;
  /** What waits for its commit. None where it is a part of a transaction that the application will end. */
  waiting?: (() => void)[];
}

const UNSEEN_COMMIT =
  'change.afterCommit cannot wait for the commit, because this write is a part of a transaction that the application began, as with @Transactional(). Use the commit hook of that transaction, or let the write begin its own.';

/** Knows in which transaction of one database the current code runs. */
export class Transactions<Manager> {
  private readonly storage = new AsyncLocalStorage<Transaction<Manager>>();
  private readonly joined = new AsyncLocalStorage<{ transact?: Transact<Manager> } | undefined>();
  private readonly queue = newQueue();

  /** @param depthOf counts a manager's open transaction and its savepoints */
  constructor(
    private readonly dialect: Dialect,
    private readonly depthOf: (manager: Manager) => number,
  ) {}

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
    work: (manager: Manager, afterCommit: AfterCommit) => Promise<T>,
    translated: (error: unknown) => unknown,
  ): Promise<T> {
    const parent = this.current && this.storage.getStore();
    let joined: Manager | undefined;
    let due: (() => void)[] | undefined;
    const noted = async (manager: Manager): Promise<T> => {
      const own = this.storage.getStore();
      const isSeen = parent ? !!parent.waiting : this.depthOf(manager) <= (joined ? 2 : 1);
      const waiting: (() => void)[] = [];
      if (own?.isOpen && isSeen) own.waiting = waiting;
      const result = await work(manager, (task) => {
        if (!own?.isOpen)
          throw new Error(
            'change.afterCommit was called after its write had ended. Await the code that calls it.',
          );
        if (!isSeen) throw new Error(UNSEEN_COMMIT);
        waiting.push(task);
      });
      due = waiting;
      return result;
    };
    let result: T;
    try {
      result = await (this.transact?.((outer) => begin(noted, (joined = outer))) ?? begin(noted));
    } catch (error) {
      const refusal = translated(error);
      throw due || isContention(refusal) ? refusal : error;
    }
    if (!due?.length) return result;
    // Only now does it show whether an overridden `transaction` began one, or joined one that goes on.
    if (joined && this.depthOf(joined) > 0) throw new Error(UNSEEN_COMMIT);
    if (parent) parent.waiting!.push(...due);
    else for (const task of due) task();
    return result;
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
