import { AsyncLocalStorage } from 'node:async_hooks';
import { randomInt } from 'node:crypto';
import type { Row } from '../repository/store/store.js';
import { type Client, delegateName, delegateOf, type Where } from './client.js';
import type { Connection } from './connection.js';

/** What a query comes to when all of the application's extensions have had it. */
interface Arrival {
  readonly args: Row;
  readonly query: (args: Row) => Promise<Row[]>;
  readonly __internalParams?: { readonly transaction?: unknown };
}

/** What the extensions do to a model's queries at this moment, which may depend on the caller. */
export interface Habits {
  /** The condition that they add. */
  readonly where?: Where;
  /** Whether they put each query into a transaction of its own, as is usual for row-level security. */
  readonly hasOwnTransaction?: boolean;
}

const listeners = new AsyncLocalStorage<(arrival: Arrival) => Promise<Row[]>>();
const watchedClients = new WeakMap<object, Client>();
const INNERMOST = {
  name: 'nestjs-hateoas',
  query: { $allModels: { findMany: (arrival: Arrival) => listeners.getStore()!(arrival) } },
};

/**
 * The extensions of one model. Prisma runs them for a query of that model, and not where another model's query joins it.
 * To learn what they do, this puts one more behind them. Rows that are shown never come this way.
 */
export class Extensions {
  /** The fields that a result extension gives, which may take the place of columns. */
  readonly computed: readonly string[];
  readonly seeReads: boolean;
  readonly seeUpdates: boolean;

  constructor(
    private readonly connection: Connection,
    private readonly model: string,
  ) {
    const all = connection.internals._extensions;
    this.computed = Object.keys(all.getAllComputedFields(model) ?? {});
    const see = (operation: string): boolean =>
      all.getAllQueryCallbacks(delegateName(model), operation).length > 0;
    this.seeReads = see('findMany');
    this.seeUpdates = see('update');
  }

  async habits(): Promise<Habits> {
    if (!this.seeReads) return {};
    return this.watch({ where: {}, take: 0 }, async ({ args, query, __internalParams: params }) => {
      const hasOwnTransaction = !!params?.transaction;
      // The others in its batch wait for it.
      if (hasOwnTransaction) await query(args);
      return { where: args.where as Where | undefined, hasOwnTransaction };
    });
  }

  /** The rows as the database gives them. */
  unextended(args: Row): Promise<Row[]> {
    return this.connection.run(() => this.watch(args, (arrival) => arrival.query(arrival.args)));
  }

  private async watch<T>(args: Row, read: (arrival: Arrival) => Promise<T>): Promise<T> {
    const client = this.connection.internalsOf(this.connection.primary);
    if (!watchedClients.has(client)) watchedClients.set(client, client.$extends!(INNERMOST));
    const delegate = delegateOf(watchedClients.get(client)!, delegateName(this.model));
    let seen: [T] | undefined;
    // The extensions get no rows, and no cache among them has met this limit or will meet it again.
    const unusual = { [args.take === 0 ? 'skip' : 'take']: randomInt(2 ** 20, 2 ** 31) };
    await listeners.run(
      async (arrival) => ((seen = [await read(arrival)]), []),
      async () => delegate.findMany({ ...args, ...unusual }),
    );
    if (seen) return seen[0];
    throw new Error(
      `An extension answers ${this.model}.findMany without calling query(), so a repository cannot tell which rows it allows.`,
    );
  }
}
