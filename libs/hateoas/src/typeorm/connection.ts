import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, EntityManager } from 'typeorm';
import { isSqlite } from './describe-columns.js';

interface Transaction {
  readonly manager: EntityManager;
  /** Work that a hook started and did not await may outlive it. */
  isOpen: boolean;
}

const connections = new WeakMap<DataSource, Connection>();

/** Runs the queries of one DataSource, inside the current transaction if there is one. */
export class Connection {
  private readonly current = new AsyncLocalStorage<Transaction>();
  private last: Promise<unknown> = Promise.resolve();
  private readonly isShared: boolean;

  private constructor(private readonly source: DataSource) {
    this.isShared = isSqlite(source);
  }

  static of(source: DataSource): Connection {
    if (!connections.has(source)) connections.set(source, new Connection(source));
    return connections.get(source)!;
  }

  run<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    const transaction = this.current.getStore();
    return transaction?.isOpen ? work(transaction.manager) : this.inTurn(() => work(this.source.manager));
  }

  transaction<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    if (this.current.getStore()?.isOpen) return this.run(work);
    const within = async (manager: EntityManager): Promise<T> => {
      const transaction = { manager, isOpen: true };
      try {
        return await this.current.run(transaction, () => work(manager));
      } finally {
        transaction.isOpen = false;
      }
    };
    // At a stricter level, a read after the lock could still give the row as it was before.
    return this.inTurn(() =>
      this.isShared ? this.source.transaction(within) : this.source.transaction('READ COMMITTED', within),
    );
  }

  /** SQLite's drivers have one connection, on which overlapping transactions would see and undo each other. */
  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (!this.isShared) return work();
    const result = this.last.then(work);
    this.last = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  }
}
