import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { currentRequest } from '../../../request/request-context.js';
import { Transactions } from '../../sql/transactions.js';
import { dialectOf } from './dialect.js';

type Work<T> = (manager: EntityManager) => Promise<T>;

const connections = new WeakMap<DataSource, Connection>();

/** Runs the queries of one DataSource, inside the current transaction if there is one. */
export class Connection {
  private readonly transactions: Transactions<EntityManager>;
  private readonly isShared: boolean;
  private readonly hasReplicas: boolean;

  private constructor(private readonly source: DataSource) {
    this.transactions = new Transactions(dialectOf(source));
    this.isShared = dialectOf(source) === 'sqlite';
    this.hasReplicas = !!(source.options as { replication?: object }).replication;
  }

  static of(source: DataSource): Connection {
    if (!connections.has(source)) connections.set(source, new Connection(source));
    return connections.get(source)!;
  }

  get isInTransaction(): boolean {
    return !!(this.transactions.current ?? this.ambient);
  }

  run<T>(work: Work<T>): Promise<T> {
    const { current } = this.transactions;
    if (current) return work(current);
    // A replica may lag, and a write must see the latest.
    if (this.hasReplicas && !this.ambient && currentRequest()?.isWriting) return this.onPrimary(work);
    const { manager } = this.source;
    return this.transactions.inTurn(() => work(manager));
  }

  /** Inside another transaction it is a savepoint, so that a refused write is undone even if its error is caught. */
  transaction<T>(work: Work<T>, given?: EntityManager): Promise<T> {
    const { transactions } = this;
    const within = (manager: EntityManager): Promise<T> => transactions.within(manager, work);
    const outer = given ?? transactions.current ?? this.source.manager;
    // At a stricter level, a read after the lock could still give the row as it was before.
    const begin = (): Promise<T> =>
      this.isShared || outer.queryRunner?.isTransactionActive
        ? outer.transaction(within)
        : outer.transaction('READ COMMITTED', within);
    return transactions.inTurn(begin);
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
