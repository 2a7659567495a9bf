import type { Row } from '../../../repository/store/store.js';

// What this folder needs of Prisma's client.

export type Where = Row;

export interface Delegate {
  findMany(args: Row): Promise<Row[]>;
  count(args: Row): Promise<number>;
  create(args: Row): Promise<Row>;
  update(args: Row): Promise<Row>;
  updateMany(args: Row): Promise<{ count: number }>;
  updateManyAndReturn(args: Row): Promise<Row[]>;
  delete(args: Row): Promise<unknown>;
  deleteMany(args: Row): Promise<{ count: number }>;
}

export interface Client {
  $transaction<T>(work: (client: Client) => Promise<T>, options?: object): Promise<T>;
  /** The client of a transaction has none. */
  $extends?(extension: object): Client;
  /** The client that this one extends. */
  readonly $parent: Client;
  /** Of `@prisma/extension-read-replicas`. */
  $primary?(): Client;
  $queryRawUnsafe(text: string, ...values: unknown[]): Promise<Row[]>;
  $executeRawUnsafe(text: string, ...values: unknown[]): Promise<number>;
}

/** The private fields that have no public twin. */
export interface Internals extends Client {
  readonly _clientVersion: string;
  readonly _globalOmit?: Record<string, Record<string, boolean | undefined> | undefined>;
  readonly _engineConfig: {
    readonly inlineSchema: string;
    readonly transactionOptions: {
      readonly maxWait: number;
      readonly timeout: number;
      readonly isolationLevel?: string;
    };
    readonly adapter?: { readonly options?: { readonly schema?: string } };
  };
  readonly _extensions: {
    isEmpty(): boolean;
    getAllQueryCallbacks(delegate: string, operation: string): readonly unknown[];
    getAllComputedFields(model: string): Row | undefined;
    getAllModelExtensions(model: string): Row | undefined;
  };
}

/**
 * Gives a function that finds a client's private fields, or none if it has no such fields.
 * A service may have copied an extended client onto itself. Only a symbol then leads to the extensions.
 */
export function internalsIn(client: unknown): ((client: Client) => Internals) | undefined {
  const isInternals = (value: unknown): boolean => {
    const { _extensions, _engineConfig } = Object(value) as Partial<Internals>;
    return (
      typeof _extensions?.getAllQueryCallbacks === 'function' &&
      typeof _extensions.getAllComputedFields === 'function' &&
      typeof _engineConfig?.inlineSchema === 'string' &&
      '_globalOmit' in (value as object)
    );
  };
  const key = Object.getOwnPropertySymbols(Object(client)).find((each) =>
    isInternals(Reflect.get(client as object, each)),
  );
  if (key) return (each) => Reflect.get(each, key) as Internals;
  return isInternals(client) ? (each) => each as Internals : undefined;
}

const SCOPE = Symbol.for('prisma.client.transaction.scope_context');

/** Counts a client's open transaction and its savepoints. */
export function depthOf(client: Client): number {
  return (
    (Reflect.get(client, SCOPE) as { scopeState: { stack: unknown[] } } | undefined)?.scopeState.stack
      .length ?? 0
  );
}

export function delegateName(model: string): string {
  return model[0]!.toLowerCase() + model.slice(1);
}

export function delegateOf(client: Client, name: string): Delegate {
  return (client as unknown as Record<string, Delegate>)[name]!;
}
