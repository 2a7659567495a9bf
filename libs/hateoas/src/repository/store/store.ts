import type { InjectionToken, Type } from '@nestjs/common';
import type { SortOrder } from '../../core/paging/pageable.js';

// All that this folder knows of an ORM.

export type Row = Record<string, unknown>;
/** A scope or a search in the ORM's own terms, checked by `Store.condition`. */
export type Condition = object;

export interface Column {
  readonly name: string;
  /** `group` is an embedded class, and `other` a type that only the database can check. */
  readonly kind:
    | 'integer'
    | 'bigint'
    | 'decimal'
    | 'float'
    | 'boolean'
    | 'text'
    | 'uuid'
    | 'date'
    | 'time'
    | 'datetime'
    | 'enum'
    | 'json'
    | 'group'
    | 'other';
  readonly members?: readonly Column[];
  /** The class that declares it. */
  readonly owner: Type;
  /** `joined` is kept as one text, with commas between its values. */
  readonly list?: 'native' | 'joined';
  readonly isSelected: boolean;
  readonly isNullable: boolean;
  readonly canInsert: boolean;
  readonly canUpdate: boolean;
  /** A default that is a plain value. */
  readonly defaultValue?: unknown;
  readonly role?: 'version' | 'updated';
  readonly range?: readonly [least: bigint, most: bigint];
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly choices?: readonly (string | number)[];
  /** Whether the driver reads this number as text. */
  readonly readsAsText?: boolean;
  /** Where the entity's value is not the stored one, `kind` describes the latter. */
  readonly toStored?: (value: unknown) => unknown;
}

export interface Relation {
  readonly name: string;
  readonly target: Store;
  readonly isMany: boolean;
  /** Which rows hold the foreign key. */
  readonly holder: 'self' | 'target' | 'junction';
  /** Whether that key may be null. */
  readonly isNullable: boolean;
  /** The columns of this entity that are also its foreign key, each with the target's column that it names. */
  readonly keyColumns: Readonly<Record<string, string>>;
}

export interface Selection {
  readonly conditions?: readonly (Condition | undefined)[];
  /** Rows that equal one of these in the fields that it has. */
  readonly oneOf?: readonly Row[];
  readonly filters?: Readonly<Record<string, readonly unknown[]>>;
  readonly relatedTo?: { readonly relation: Relation; readonly owner: Row };
  readonly order?: readonly SortOrder[];
  readonly offset?: number;
  readonly limit?: number;
  /** Keeps other writers away until the transaction ends. */
  readonly lock?: boolean;
}

/** One entity type in one database. It never gives a row that is soft-deleted. Its methods may throw a `Refusal`. */
export interface Store {
  readonly type: Type;
  readonly columns: readonly Column[];
  readonly relations: readonly Relation[];
  readonly primaryKey: readonly string[];
  readonly hasSoftDelete: boolean;
  isUnique(fields: readonly string[]): boolean;
  /** A search drops what is `undefined`, and a scope throws. */
  condition(where: unknown, purpose: 'scope' | 'search'): Condition | undefined;
  /** The values that every row under this condition has. */
  valuesFixedBy(condition: Condition): Row;
  find(selection: Selection): Promise<Row[]>;
  count(selection: Selection): Promise<number>;
  /** For each owner, its rows of the relation's target. `limit` counts for each. */
  findRelated(relation: Relation, owners: readonly Row[], selection: Selection): Promise<Row[][]>;
  /** The foreign key that a row from `find` holds; `undefined` for any other row. */
  referenceOf(row: Row, relation: Relation): readonly unknown[] | null | undefined;
  /** All that the stores of this database do inside `work` is part of it. */
  transaction<T>(work: (manager: unknown) => Promise<T>): Promise<T>;
  newRow(): Row;
  /** Sets a relation whose key the row holds. `insert` or `update` saves it. */
  point(row: Row, relation: Relation, target: Row | null): void;
  /** Never overwrites. */
  insert(row: Row): Promise<void>;
  /** Sets the columns that changed. With `touch`, the version and the update date move even if none did. */
  update(row: Row, touch: boolean): Promise<void>;
  remove(row: Row): Promise<void>;
  /** Saves a relation whose key other rows hold. */
  relink(row: Row, relation: Relation, added: readonly Row[], removed: readonly Row[]): Promise<void>;
}

/** An error of the database that the input has caused. */
export class Refusal extends Error {
  /** @param fields empty if the database did not say */
  constructor(
    readonly reason: 'unique' | 'reference' | 'missing' | 'value' | 'contention',
    readonly fields: readonly string[],
    cause: Error,
  ) {
    super(cause.message, { cause });
  }
}

export interface Orm {
  readonly defaultToken: InjectionToken;
  /** From the decorators alone, because routes are declared before any database is open. */
  declaredRelation(type: Type, name: string): { isMany: boolean; target: () => Type | undefined } | undefined;
  declaredPrimaryKey(type: Type): string[];
  /** `undefined` while the database is not open. */
  open(database: unknown, type: Type): Store | undefined;
}
