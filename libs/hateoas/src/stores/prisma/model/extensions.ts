import { AsyncLocalStorage } from 'node:async_hooks';
import { randomInt } from 'node:crypto';
import type { Row } from '../../../repository/store/store.js';
import { type Client, delegateName, delegateOf, type Where } from './client.js';
import type { Connection } from './connection.js';

type Read = 'findMany' | 'count';

/** What a query comes to when all of the application's extensions have had it. */
interface Arrival {
  readonly args: Row;
  readonly query: (args: Row) => Promise<Row[]>;
  readonly __internalParams?: { readonly transaction?: unknown };
}

/** Prisma sends a query when it is awaited, or told its transaction. */
interface LazyQuery extends Promise<unknown> {
  requestTransaction(transaction: object): Promise<unknown>;
}

/** What the extensions do to a model's query at this moment, which may depend on the caller. */
export interface Habits {
  /** The condition that they add. */
  readonly where?: Where;
  /** The most rows that they let it ask for. */
  readonly take?: number;
  /** Whether they put it into a transaction of its own, as is usual for row-level security. */
  readonly hasOwnTransaction?: boolean;
}

const listeners = new AsyncLocalStorage<(arrival: Arrival) => Promise<unknown>>();
const watchedClients = new WeakMap<object, Client>();
const INNERMOST = {
  name: 'nestjs-hateoas',
  query: { $allModels: { findMany: listen, count: listen } },
};

function listen(arrival: Arrival): Promise<unknown> {
  return listeners.getStore()!(arrival);
}

/**
 * The extensions of one model. Prisma runs them for a query of that model, and not where another model's query joins it.
 * To learn what they do, this puts one more behind them. Rows that are shown never come this way.
 */
export class Extensions {
  /** The fields that a result extension gives, which may take the place of columns. */
  readonly computed: readonly string[];
  readonly seeReads: boolean;
  readonly seeCounts: boolean;
  readonly seeUpdates: boolean;
  /** Whether any has a say in what `create` and `update` do, or in the row that they give. */
  readonly takePartInWrites: boolean;

  constructor(
    private readonly connection: Connection,
    private readonly model: string,
  ) {
    const all = connection.internals._extensions;
    if (all.getAllModelExtensions(model)?.findMany)
      throw new Error(
        `A "model" extension replaces ${model}.findMany, so a repository cannot tell which rows it allows. Make it a "query" extension: { query: { ${delegateName(model)}: { findMany: ({ args, query }) => query({ ...args, where: … }) } } }.`,
      );
    this.computed = Object.keys(all.getAllComputedFields(model) ?? {});
    const see = (operation: string): boolean =>
      all.getAllQueryCallbacks(delegateName(model), operation).length > 0;
    this.seeReads = see('findMany');
    this.seeCounts = see('count');
    this.seeUpdates = see('update') || see('updateMany');
    const replaced = all.getAllModelExtensions(model) ?? {};
    this.takePartInWrites =
      this.computed.length > 0 ||
      ['create', 'update', 'updateMany'].some((name) => see(name) || name in replaced);
  }

  /** It asks no database. */
  async habits(operation: Read = 'findMany', take?: number): Promise<Habits> {
    if (!(operation === 'count' ? this.seeCounts : this.seeReads)) return {};
    const args = { where: {}, skip: unheardOf(), ...(take !== undefined && { take }) };
    return this.watch(operation, args, ({ args: given, __internalParams: params }) => {
      const habits = { ...given, hasOwnTransaction: !!params?.transaction } as Habits;
      // The others in its batch would wait for it.
      return habits.hasOwnTransaction ? Promise.reject(new Seen(habits)) : Promise.resolve(habits);
    });
  }

  /** Whether they would take a query out of the transaction that it is in, which the application may have begun. */
  async leaveTransaction(outer?: Client): Promise<boolean> {
    const { connection, model } = this;
    if (!(await this.habits()).hasOwnTransaction) return false;
    if (!outer || outer.$extends) return true;
    const { _extensions: all } = connection.internalsOf(outer);
    if (all.getAllQueryCallbacks(delegateName(model), 'findMany').length === 0) return false;
    const pretended = { kind: 'itx', id: 'nestjs-hateoas', payload: {} };
    const seen = await this.watch<Habits>(
      'findMany',
      { where: {}, skip: unheardOf() },
      ({ __internalParams: params }) =>
        Promise.reject(new Seen({ hasOwnTransaction: params?.transaction !== pretended })),
      pretended,
    );
    return !!seen.hasOwnTransaction;
  }

  /** The rows as the database gives them. */
  unextended(args: Row): Promise<Row[]> {
    const { connection } = this;
    return connection.run((client) => {
      // The client of a transaction cannot be extended, but it leads back to the one that had no extension.
      if (connection.isInTransaction)
        return delegateOf(connection.bareOf(client), delegateName(this.model)).findMany(args);
      return this.watch('findMany', { ...args, take: unheardOf() }, (arrival) =>
        arrival.query({ ...args, take: unheardOf() }),
      );
    });
  }

  /** The extensions get an answer with no rows. */
  private async watch<T>(
    operation: Read,
    args: Row,
    read: (arrival: Arrival) => Promise<T>,
    transaction?: object,
  ): Promise<T> {
    const client = this.connection.internalsOf(this.connection.primary);
    if (!watchedClients.has(client)) watchedClients.set(client, client.$extends!(INNERMOST));
    const delegate = delegateOf(watchedClients.get(client)!, delegateName(this.model));
    let seen: [T] | undefined;
    try {
      await listeners.run(
        async (arrival) => ((seen = [await read(arrival)]), operation === 'count' ? 0 : []),
        async () => {
          const query = delegate[operation](args) as LazyQuery;
          return transaction ? query.requestTransaction(transaction) : query;
        },
      );
    } catch (error) {
      if (!(error instanceof Seen)) throw error;
      return error.habits as T;
    }
    if (seen) return seen[0];
    throw new Error(
      `An extension answers ${this.model}.${operation} without calling query(), so a repository cannot tell which rows it allows.`,
    );
  }
}

class Seen extends Error {
  constructor(readonly habits: Habits) {
    super('nestjs-hateoas has only looked at this query, and does not send it.');
  }
}

/** A number of rows that no cache among the extensions has met, or will meet again. */
export function unheardOf(): number {
  return randomInt(2 ** 24, 2 ** 30);
}

/**
 * Most extensions spread a query's `where` beside their own, and of two equal keys one is lost.
 * So this gives the condition under a key that they do not use.
 */
export function beside({ where: theirs = {} }: Habits, where: Where, model: string): Where {
  if (Object.keys(theirs).length === 0 || Object.keys(where).length === 0) return where;
  const carriers: Where[] = [{ AND: [where] }, { OR: [where] }, { NOT: { NOT: where } }];
  const free = carriers.find((carrier) => !(Object.keys(carrier)[0]! in theirs));
  if (free) return free;
  throw new Error(
    `An extension of ${model} sets AND, OR and NOT, and could replace a repository's condition. Write it as { AND: [args.where, …] }.`,
  );
}
