import type { Type } from '../../core/model/type.js';

/** As a column's value: the default that the database has for it. */
export const DEFAULT = Symbol('default');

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
    | 'binary'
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
  /** `DEFAULT` where only the database knows it. */
  readonly defaultValue?: unknown;
  readonly role?: 'version' | 'updated';
  readonly range?: readonly [least: bigint, most: bigint];
  readonly length?: number;
  readonly precision?: number;
  /** The digits after the point, of a decimal or of seconds. */
  readonly scale?: number;
  readonly choices?: readonly (string | number)[];
  /** Whether the driver reads this number as text. */
  readonly readsAsText?: boolean;
  /** Whether this integer is a boolean to the entity. */
  readonly isFlag?: boolean;
  /** Whether the database cannot tell which of two values comes first. */
  readonly isUnordered?: boolean;
  /** Whether the store cannot ask for the values after one in the order in which it sorts them. */
  readonly isUnwalkable?: boolean;
  /** Whether a time may be a duration, whose limits the database checks. */
  readonly isElapsed?: boolean;
  /** For an `other` type that JSON shows as an object: what the driver takes for it, if it is such a value. */
  readonly fromObject?: (value: object) => unknown;
  /** Where a client gets a value in another form than the ORM has it. It leaves that form as it is. */
  readonly toShown?: (value: unknown) => unknown;
  /** Where the entity's value is not the stored one, `kind` describes the latter. */
  readonly transformer?: { to(value: unknown): unknown; from(stored: unknown): unknown };
}

/** The dotted name of a column, given the embedded classes around it. */
export function fieldName(columns: readonly Column[]): string {
  return columns.map(({ name }) => name).join('.');
}

export function shownIn(row: Record<string, unknown>, { name, toShown }: Column): unknown {
  return toShown ? toShown(row[name]) : row[name];
}
