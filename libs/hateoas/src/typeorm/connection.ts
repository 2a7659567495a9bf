import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { currentRequest } from '../request/request-context.js';
import { dialectOf } from './dialect.js';

type Work<T> = (manager: EntityManager) => Promise<T>;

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
  private readonly hasReplicas: boolean;

  private constructor(private readonly source: DataSource) {
    this.isShared = dialectOf(source) === 'sqlite';
    this.hasReplicas = !!(source.options as { replication?: object }).replication;
  }

  static of(source: DataSource): Connection {
    if (!connections.has(source)) connections.set(source, new Connection(source));
    return connections.get(source)!;
  }

  get isInTransaction(): boolean {
    return !!(this.own ?? this.ambient);
  }

  run<T>(work: Work<T>): Promise<T> {
    const { own } = this;
    if (own) return work(own);
    // A replica may lag, and a write must see the latest.
    if (this.hasReplicas && !this.ambient && currentRequest()?.isRead === false) return this.onPrimary(work);
    const { manager } = this.source;
    return this.inTurn(() => work(manager));
  }

  /** Inside another transaction it is a savepoint, so that a refused write is undone even if its error is caught. */
  transaction<T>(work: Work<T>, given?: EntityManager): Promise<T> {
    const within = async (manager: EntityManager): Promise<T> => {
      const transaction = { manager, isOpen: true };
      try {
        return await this.current.run(transaction, () => work(manager));
      } finally {
        transaction.isOpen = false;
      }
    };
    const { own } = this;
    const outer = given ?? own ?? this.source.manager;
    // At a stricter level, a read after the lock could still give the row as it was before.
    const begin = (): Promise<T> =>
      this.isShared || outer.queryRunner?.isTransactionActive
        ? outer.transaction(within)
        : outer.transaction('READ COMMITTED', within);
    return own ? begin() : this.inTurn(begin);
  }

  private get own(): EntityManager | undefined {
    const transaction = this.current.getStore();
    return transaction?.isOpen ? transaction.manager : undefined;
  }

  /** `typeorm-transactional` makes the DataSource give the manager of its transaction. */
  private get ambient(): EntityManager | undefined {
    const { manager } = this.source;
    return manager.queryRunner?.isTransactionActive ? manager : undefined;
  }

  private async onPrimary<T>(work: Work<T>): Promise<T> {
    const runner = this.source.createQueryRunner('master');
    try {
      return await work(runner.manager);
    } finally {
      await runner.release();
    }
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

/** Only the manager of a transaction has a runner of its own. Any other is for reading. */
export async function withRunner<T>(
  source: DataSource,
  { queryRunner }: EntityManager,
  work: (runner: QueryRunner) => Promise<T>,
): Promise<T> {
  const runner = queryRunner ?? source.createQueryRunner(source.defaultReplicationModeForReads());
  try {
    return await work(runner);
  } finally {
    if (!queryRunner) await runner.release();
  }
}
