import type { DataSource, EntityManager } from 'typeorm';
import type { SimpleWrite } from '../../../repository/store/store.js';
import { currentRequest } from '../../../request/request-context.js';
import { ServerSettings } from '../../sql/server-settings.js';
import { Transactions } from '../../sql/transactions.js';
import { dialectOf } from './dialect.js';
import { queryOn } from './sql.js';

type Work<T> = (manager: EntityManager) => Promise<T>;

const connections = new WeakMap<DataSource, Connection>();

/** Runs the queries of one DataSource, inside the current transaction if there is one. */
export class Connection {
  readonly transactions: Transactions<EntityManager>;
  readonly settings: ServerSettings;
  readonly hasReplicas: boolean;

  private constructor(private readonly source: DataSource) {
    this.transactions = new Transactions(dialectOf(source), depthOf);
    this.settings = new ServerSettings(dialectOf(source));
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
    const { current, transact } = this.transactions;
    if (current) return work(current);
    if (transact) return transact((manager) => this.transactions.within(manager, work));
    // A replica may lag, and a write must see the latest.
    if (this.hasReplicas && !this.ambient && currentRequest()?.isWriting) return this.onPrimary(work);
    const { manager } = this.source;
    return this.transactions.inTurn(() => work(manager));
  }

  /** Inside another transaction it is a savepoint, so that a refused write is undone even if its error is caught. */
  async transaction<T>(work: Work<T>, given?: EntityManager, simple?: SimpleWrite): Promise<T> {
    const { transactions, source } = this;
    const within = (manager: EntityManager): Promise<T> => transactions.within(manager, work);
    const outer = given ?? transactions.current ?? source.manager;
    if (outer.queryRunner?.isTransactionActive) return transactions.inTurn(() => outer.transaction(within));
    if (simple === 'insert') return transactions.inTurn(() => within(outer));
    const isLowered =
      !simple &&
      !source.options.isolationLevel &&
      (await this.settings.needsReadCommitted(queryOn(source, outer)));
    return transactions.inTurn(() =>
      isLowered ? outer.transaction('READ COMMITTED', within) : outer.transaction(within),
    );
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

function depthOf({ queryRunner }: EntityManager): number {
  return queryRunner?.isTransactionActive ? (Reflect.get(queryRunner, 'transactionDepth') as number) : 0;
}
