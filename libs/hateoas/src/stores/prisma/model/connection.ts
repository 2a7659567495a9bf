import { Logger } from '@nestjs/common';
import { currentRequest } from '../../../request/request-context.js';
import type { Dialect } from '../../sql/dialect.js';
import { ServerSettings } from '../../sql/server-settings.js';
import { Transactions } from '../../sql/transactions.js';
import { type Client, depthOf, type Internals, internalsIn } from './client.js';
import { ClientTraits } from './client-traits.js';
import { digestOf, type GeneratedSchema, REGENERATE } from './generated-schema.js';

type Work<T> = (client: Client) => Promise<T>;

const DIALECTS: Record<string, Dialect | undefined> = {
  postgresql: 'postgres',
  cockroachdb: 'postgres',
  mysql: 'mysql',
  sqlite: 'sqlite',
};
/** Prisma's own would end a bulk write, or one that waits for a lock. */
const PRISMA_LIMITS = { maxWait: 2000, timeout: 5000 };
const LIMIT = 30_000;

const connections = new WeakMap<GeneratedSchema, WeakMap<object, Connection>>();

/** Runs the queries of one client, inside the current transaction if there is one. */
export class Connection {
  readonly dialect: Dialect;
  readonly transactions: Transactions<Client>;
  readonly settings: ServerSettings;
  private readonly traits: ClientTraits;
  private needsZoneCheck: boolean;
  private readonly joined = new WeakSet<Client>();

  private constructor(
    private readonly client: Client,
    readonly schema: GeneratedSchema,
    readonly internalsOf: (client: Client) => Internals,
  ) {
    this.dialect = DIALECTS[schema.provider]!;
    this.needsZoneCheck = Object.values(schema.models).some(({ fields }) =>
      fields.some(({ native }) => native?.[0] === 'Timestamptz'),
    );
    this.transactions = new Transactions(this.dialect, depthOf);
    this.settings = new ServerSettings(this.dialect);
    this.traits = new ClientTraits(schema, this.internals);
  }

  /** @param model names the controller in an error */
  static of(client: unknown, schema: GeneratedSchema, model: string): Connection {
    if (!connections.has(schema)) connections.set(schema, new WeakMap());
    const known = connections.get(schema)!;
    if (known.has(client as object)) return known.get(client as object)!;
    const refuse = (problem: string): never => {
      throw new Error(`RepositoryController(${model}): ${problem}`);
    };
    if (typeof (client as Client | undefined)?.$extends !== 'function')
      refuse(
        'the option "client" must be the token of a PrismaClient, which may be an extended one. It must be the same client for every request.',
      );
    const internalsOf = internalsIn(client);
    const { _clientVersion: version, _engineConfig: config } = internalsOf?.(client as Client) ?? {};
    if (!version?.startsWith('7.'))
      refuse('it cannot tell what this client omits and how it is extended. It needs Prisma 7.');
    if (/^7\.[0-4]\./.test(version!))
      refuse(
        `Prisma ${version} cannot undo a refused write inside another transaction. Upgrade to 7.5 or later.`,
      );
    if (digestOf(config!.inlineSchema) !== schema.digest)
      refuse(`this class and the client were generated from different schemas. ${REGENERATE}`);
    if (!DIALECTS[schema.provider])
      refuse(`it cannot lock rows on "${schema.provider}". It needs PostgreSQL, MySQL, MariaDB or SQLite.`);
    if (schema.provider === 'cockroachdb')
      new Logger('RepositoryController').warn(
        'The provider "cockroachdb" is untested: repositories are tested on PostgreSQL, MariaDB and SQLite.',
      );
    known.set(client as object, new Connection(client as Client, schema, internalsOf!));
    return known.get(client as object)!;
  }

  get internals(): Internals {
    return this.internalsOf(this.client);
  }

  /** The client, but for an extension that sends reads to replicas. */
  get primary(): Client {
    return this.client.$primary?.() ?? this.client;
  }

  get isInTransaction(): boolean {
    return !!this.transactions.current;
  }

  get isWriting(): boolean {
    return this.isInTransaction || !!currentRequest()?.isWriting;
  }

  /** Whether the application began the current transaction, at a level of its own choice. */
  get isJoined(): boolean {
    return this.joined.has(this.transactions.current!);
  }

  get hasIsolationLevel(): boolean {
    return !!this.internals._engineConfig.transactionOptions.isolationLevel;
  }

  /** How many values one list in a query may have. Prisma allows 999 in all on SQLite, and 32,766 on the others. */
  get maxValues(): number {
    return this.dialect === 'sqlite' ? 400 : 5000;
  }

  /** A client as it was before its first extension. */
  bareOf(client: Client): Client {
    return this.internalsOf(client)._extensions.isEmpty() ? client : this.bareOf(client.$parent);
  }

  run<T>(work: Work<T>): Promise<T> {
    if (this.needsZoneCheck) return this.checkZone().then(() => this.run(work));
    const { current, transact } = this.transactions;
    if (current) return work(current);
    if (transact)
      return transact((client) => {
        this.traits.check(this.internalsOf(client));
        return this.transactions.within(client, work);
      });
    this.traits.check(this.internals);
    // A replica may lag, and a write must see the latest.
    return this.transactions.inTurn(() => work(this.isWriting ? this.primary : this.client));
  }

  /** Inside another transaction it is a savepoint, so that a refused write is undone even if its error is caught. */
  transaction<T>(work: Work<T>, given?: Client, level?: 'ReadCommitted'): Promise<T> {
    const { transactions } = this;
    const outer = given ?? transactions.current ?? this.client;
    this.traits.check(this.internalsOf(outer));
    const isOutermost = typeof outer.$extends === 'function';
    const isJoined = !isOutermost && (outer !== transactions.current || this.isJoined);
    const within = (client: Client): Promise<T> => {
      if (isJoined) this.joined.add(client);
      return transactions.within(client, work);
    };
    if (!isOutermost) return outer.$transaction(within);
    return transactions.inTurn(() => outer.$transaction(within, { ...this.limits, isolationLevel: level }));
  }

  private async checkZone(): Promise<void> {
    this.needsZoneCheck = false;
    const [{ zone } = {}] = await this.run((client) =>
      client.$queryRawUnsafe(`SELECT current_setting('TimeZone') AS zone`),
    );
    if (!/^(?:Etc\/)?(?:UTC|UCT|GMT|Universal|Zulu)$/i.test(zone as string))
      new Logger('RepositoryController').warn(
        `The database's session has the time zone ${zone as string}. Prisma takes it for UTC, so it reads and writes each @db.Timestamptz shifted. Give the adapter { options: '-c TimeZone=UTC' }.`,
      );
  }

  private get limits(): object {
    const own = this.internals._engineConfig.transactionOptions;
    const limit = (name: keyof typeof PRISMA_LIMITS): number =>
      own[name] === PRISMA_LIMITS[name] ? LIMIT : own[name];
    return { maxWait: limit('maxWait'), timeout: limit('timeout') };
  }
}
