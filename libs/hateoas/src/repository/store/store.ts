import type { InjectionToken, Type } from '@nestjs/common';
import type { SortOrder } from '../../core/paging/pageable.js';
import type { Column } from './column.js';

// All that this folder knows of an ORM.

export type Row = Record<string, unknown>;
/** A scope or a search in the ORM's own terms, checked by `Store.condition`. */
export type Condition = object;

/** Its methods may throw a `Refusal`. */
export interface Relation {
  /** That of an embedded class has a dotted name. */
  readonly name: string;
  readonly target: Store;
  readonly isMany: boolean;
  /** Which rows hold the foreign key. */
  readonly holder: 'self' | 'target' | 'junction';
  /** Whether that key may be null. */
  readonly isNullable: boolean;
  /** The columns of this entity that are also its foreign key, each with the target's column that it names. */
  readonly keyColumns: Readonly<Record<string, string>>;
  /** The same relation from the other end, if the target declares it. */
  readonly inverse: Relation | undefined;
  /** Whether the ORM loads it with each row, for the entity's own code. */
  readonly isEager: boolean;
  /** The properties in which the ORM puts the keys of its rows. */
  readonly idFields: readonly string[];
  /** Whether the ORM deletes a member that is taken out. */
  readonly deletesOrphans: boolean;
  /** Whether it leads to the parent or the children in a tree that the store keeps whole. */
  readonly shapesTree: boolean;
  /** Whether `unlinkAllBut` does all that unlinking each member would. */
  readonly canUnlinkUnseen: boolean;
  /** The foreign key that a row from `find` holds; `undefined` for any other row. */
  referenceIn(owner: Row): readonly unknown[] | null | undefined;
  /** For each owner, its rows of the target. `limit` counts for each. */
  findFor(owners: readonly Row[], selection: Selection): Promise<Row[][]>;
  /** Writes the rows of its junction. */
  relink(owner: Row, added: readonly Row[], removed: readonly Row[]): Promise<void>;
  /** Loads no member, and says whether there was one to unlink. */
  unlinkAllBut(owner: Row, kept: readonly Row[]): Promise<boolean>;
}

export const OPERATORS = ['eq', 'ne', 'lt', 'lte', 'gt', 'gte', 'contains', 'startsWith', 'null'] as const;
export type Operator = (typeof OPERATORS)[number];

/** A step to the rows of a relation. Those that do not fit the conditions count as absent. */
export interface Hop {
  readonly relation: Relation;
  readonly conditions: readonly Condition[];
}

export interface Filter {
  /** Only the last may lead to many rows, of which one must fit. */
  readonly via: readonly Hop[];
  /** Several only for a composite key. The member of an embedded class has a dotted name. */
  readonly fields: readonly string[];
  /** `ne` keeps what `eq` would not, and `null` takes booleans. */
  readonly operator: Operator;
  /** Alternatives, each with a value for each field. */
  readonly values: readonly (readonly unknown[])[];
}

export interface Ordering {
  readonly via: readonly Hop[];
  readonly field: string;
  readonly direction: SortOrder['direction'];
}

/** A row's value for each term of an order, as exact as the database has it. */
export type Position = readonly (string | number | null)[];

/** What is to become of a row. A `reference` only keeps it for a foreign key. */
export type LockMode = 'reference' | 'update' | 'remove';

export interface Locked {
  /** Those that were read on the way, bare. */
  readonly rows: readonly Row[];
  /** Whether the transaction's other reads still show one of them as it was earlier. Asking may begin a snapshot. */
  isStale(): Promise<boolean>;
}

/** A write of one row that runs no hook. An `insert` also needs no check afterwards. */
export type SimpleWrite = 'insert' | 'row';

/** Runs `work` in a transaction, whose manager it gets. */
export type Transact<Manager = unknown> = <T>(work: (manager: Manager) => Promise<T>) => Promise<T>;

/** Has `work` called when the transaction has been committed. It throws where the store will not hear of that. */
export type AfterCommit = (work: () => void) => void;

export interface Selection {
  readonly conditions?: readonly (Condition | undefined)[];
  /** Rows that equal one of these in the fields that it has. */
  readonly oneOf?: readonly Row[];
  readonly filters?: readonly Filter[];
  readonly relatedTo?: { readonly relation: Relation; readonly owner: Row };
  readonly order?: readonly Ordering[];
  readonly offset?: number;
  readonly limit?: number;
  /** For `findAfter`: few rows tie with the position in its first term. It changes only how the rows are found. */
  readonly hasFewTies?: boolean;
  /** Keeps other writers away from the rows in `oneOf` until the transaction ends. */
  readonly lock?: LockMode;
  /** In place of a lock: a draft of such a row is refused, as `contention`, if the row has changed since. */
  readonly isOptimistic?: boolean;
  /** The columns alone, for rows that none of the application's code will see. */
  readonly isBare?: boolean;
}

/** A row on its way to the database. Only what is set on it from now on is written. */
export interface Draft {
  readonly entity: Row;
  /** None for a new row. */
  readonly previous: Row | undefined;
  /** After `save`: the bare row that `find` would give, if the statement itself has told. */
  readonly saved: Row | undefined;
  /** By column. An embedded class keeps the members that the values do not name. */
  set(values: Row): void;
  /** Sets a relation whose key the row holds. */
  point(relation: Relation, target: Row | null): void;
  /** Shows the entity's listeners a change of members that others save. */
  foresee(relation: Relation, added: readonly Row[], removed: readonly Row[] | 'all'): void;
  /** A new row never overwrites one. With `touch`, the version and the update date move even if nothing else does. */
  save(touch?: boolean): Promise<void>;
  /** After `save` and the request's own links: the members that a hook has set. */
  saveCollections(): Promise<void>;
}

/** One entity type in one database. It never gives a row that is soft-deleted. Its methods may throw a `Refusal`. */
export interface Store {
  readonly type: Type;
  readonly columns: readonly Column[];
  readonly relations: readonly Relation[];
  readonly primaryKey: readonly string[];
  /** The subclasses whose rows it also gives. */
  readonly subtypes: readonly Store[];
  /** Whether its table may have rows that it never gives, such as those that are soft-deleted. */
  readonly hidesRows: boolean;
  /** Whether a complete row holds what was read from other rows. */
  readonly readsOtherRows: boolean;
  /** Whether the application's listeners or extensions may change a row as it is read. */
  readonly mayMask: boolean;
  /** Every write locks its tables in the order of this text. */
  readonly lockOrder: string;
  isUnique(fields: readonly string[]): boolean;
  /** A search drops what is `undefined`, and a scope throws. */
  condition(where: unknown, purpose: 'scope' | 'search'): Condition | undefined;
  /** The values that every row under this condition has. */
  valuesFixedBy(condition: Condition): Row;
  find(selection: Selection): Promise<Row[]>;
  /** The rows that follow a position in the selection's order, or its first rows, each with its own position. */
  findAfter(
    position: Position | undefined,
    selection: Selection,
  ): Promise<{ row: Row; position: Position }[]>;
  /**
   * Gives bare rows all that the application's own queries would give them. It passes over the others.
   * @param reader besides the entity's own code: a controller's hooks, or only the listeners of that write, if it has any
   */
  complete(rows: readonly Row[], reader?: 'hooks' | 'update' | 'remove'): Promise<void>;
  /** For complete rows that lack them, because none of the entity's own code could have read them. */
  loadEagerRelations(rows: readonly Row[]): Promise<void>;
  count(selection: Selection): Promise<number>;
  /** What `identityOf` would give for each row. */
  findIdentities(selection: Selection): Promise<string[]>;
  /** The rows as they would be without the client's extensions. A write starts from these values. */
  unextended(rows: readonly Row[]): Promise<readonly Row[]>;
  /** Whether this code runs in a transaction already. */
  readonly isInTransaction: boolean;
  /** Whether a transaction that begins now may be a part of a longer one. */
  readonly mayBeNested: boolean;
  /** Whether all reads of a transaction may show the database as its first read found it. */
  readonly keepsSnapshot: boolean;
  /** Whether the check of a foreign key waits for an update of the row that it names. */
  readonly locksReferences: boolean;
  /** All that the stores of this database do inside `work` is part of it. */
  transaction<T>(
    work: (manager: unknown, afterCommit: AfterCommit) => Promise<T>,
    simple?: SimpleWrite,
  ): Promise<T>;
  /** Whether a row that is read with `isOptimistic` can be updated by one statement, with no transaction. */
  canUpdateOptimistically(): Promise<boolean>;
  /** During `work`, each transaction, and each query outside of one, runs in a transaction of the application's. */
  through<T>(transact: Transact, work: () => Promise<T>): Promise<T>;
  /** Locks rows in the order of their primary keys. */
  lock(keys: readonly Row[], mode: LockMode): Promise<Locked>;
  /**
   * @param row a locked one, or none for a new row
   * @param isKeyEnough whether the caller will read only the entity's key once it is saved
   */
  draft(row?: Row, isKeyEnough?: boolean): Draft;
  /** Moves the version column of locked rows, and their update date with it. */
  touch(rows: readonly Row[]): Promise<void>;
  remove(row: Row): Promise<void>;
}

export interface Orm {
  /** The option that has the token of its database. */
  readonly option: string;
  readonly defaultToken: InjectionToken | undefined;
  /** Whether what that token gives has rules of its own on what may be read. */
  readonly hasRulesOfItsOwn: boolean;
  /** From the decorators alone, because routes are declared before any database is open. */
  declaredRelation(type: Type, name: string): { isMany: boolean; target: () => Type | undefined } | undefined;
  /** Whether its rows are apart from those of the class that it extends. */
  hasOwnTable(type: Type): boolean;
  declaredPrimaryKey(type: Type): string[];
  /** `undefined` while the database is not open. */
  open(database: unknown, type: Type): Store | undefined;
}
