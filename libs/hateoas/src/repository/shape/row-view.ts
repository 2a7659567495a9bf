import { isSearchable } from '../../core/model/model-search.js';
import { prototypeChain, type Type } from '../../core/model/type.js';
import { exposedPropertiesOf, transformationOf } from '../../schema/transformer-metadata.js';
import type { Column, Row, Store } from '../store/store.js';

export interface Member {
  readonly column: Column;
  readonly members: readonly Member[] | undefined;
  /** For a value that JSON could not show as it is. */
  readonly convert: ((value: unknown) => unknown) | undefined;
}

/** What clients may see of the rows of one class. */
export class RowView {
  readonly shown: readonly Member[];
  /** Fields that are shown and are no column. */
  readonly derived: ReadonlySet<string>;
  private readonly shownByName: ReadonlyMap<string, Member>;
  /** The entity's own code may read these, and nothing may send them. */
  private readonly withheld: readonly string[];
  /** Not even a serializer may read these. */
  private readonly dropped: ReadonlySet<string>;
  private readonly code: readonly [string, PropertyDescriptor][];

  /** @param idFields the properties that hold the keys of a listed association's rows */
  constructor(
    private readonly store: Store,
    isShown: (column: Column) => boolean,
    hidden: ReadonlySet<string>,
    idFields: readonly string[],
  ) {
    const { type, columns, relations } = store;
    this.shown = shownOf(columns.filter((column) => isShown(column) && !hidden.has(column.name)));
    this.shownByName = new Map(this.shown.map((member) => [member.column.name, member]));
    const isStored = (name: string): boolean => [...columns, ...relations].some((each) => each.name === name);
    const exposed = exposedPropertiesOf(type);
    this.derived = new Set(
      [...idFields, ...exposed].filter((name) => !isStored(name) && !hidden.has(name) && isSent(type, name)),
    );
    const others = relations.filter(({ name }) => !this.shownByName.has(name));
    this.withheld = [...hidden, ...others.filter(({ isEager }) => isEager).map(({ name }) => name)];
    const unread = [
      ...columns.filter(({ isSelected }) => !isSelected),
      ...others.filter(({ isEager }) => !isEager),
    ];
    this.dropped = new Set([
      ...unread.map(({ name }) => name),
      ...this.withheld.filter((name) => exposed.includes(name)),
    ]);
    const needsRow = this.withheld.length > 0 || this.shown.some(({ convert }) => convert);
    this.code = needsRow ? sentCodeOf(type, exposed).filter(([name]) => !isStored(name)) : [];
  }

  column(name: string): Column | undefined {
    return this.shownByName.get(name)?.column;
  }

  /** An entity that lists only what is shown. Its getters and the processors can still read the rest. */
  payload(row: Row): Row {
    const payload = Object.create(Reflect.getPrototypeOf(row)) as Row;
    fill(payload, row, this.shown, true);
    let next = 0;
    for (const name in row) {
      // Most fields are the shown columns in their order, and need no look-up.
      if (name === this.shown[next]?.column.name) next++;
      else if (!Object.hasOwn(row, name) || this.shownByName.has(name) || this.dropped.has(name)) continue;
      else if (this.derived.has(name)) payload[name] = row[name];
      else conceal(payload, name, row[name]);
    }
    for (const [name, member] of this.code)
      Object.defineProperty(payload, name, this.bound(name, member, payload, row));
    return payload;
  }

  /** The shown columns, as plain data with nothing behind it. */
  values(row: Row): Row {
    return fill({}, row, this.shown, false);
  }

  /** Lets a getter or a method see what the payload cannot hold. */
  private bound(name: string, member: PropertyDescriptor, payload: Row, row: Row): PropertyDescriptor {
    const { withheld, shown, store } = this;
    if (withheld.includes(name)) return { value: undefined, writable: true, configurable: true };
    const whole = (): Row => {
      const own = Object.getOwnPropertyDescriptors(payload);
      for (const [each] of this.code) delete own[each];
      const entity = Object.create(Reflect.getPrototypeOf(row), own) as Row;
      for (const each of withheld) if (Object.hasOwn(row, each)) conceal(entity, each, row[each]);
      for (const { column, convert } of shown)
        if (convert && name !== 'toJSON') entity[column.name] = row[column.name];
      return entity;
    };
    if (member.get) return { ...member, get: (): unknown => member.get!.call(whole()) };
    const value = (...args: unknown[]): unknown => {
      const result: unknown = Reflect.apply(member.value as Function, whole(), args);
      if (name !== 'toJSON' || !isSearchable(result) || Array.isArray(result)) return result;
      const names = withheld.flatMap((each) => [each, transformationOf(store.type, each, 'out').wireName]);
      return Object.fromEntries(Object.entries(result).filter(([key]) => !names.includes(key)));
    };
    return { ...member, value };
  }
}

export function isShownColumn({ owner, name, isSelected }: Column): boolean {
  return isSelected && isSent(owner, name);
}

export function conceal(payload: Row, name: string, value: unknown): void {
  Object.defineProperty(payload, name, { value, enumerable: false, writable: true, configurable: true });
}

function isSent(owner: Type, name: string): boolean {
  const { isExcluded, hasGroups } = transformationOf(owner, name, 'out');
  return !isExcluded && !hasGroups;
}

function shownOf(columns: readonly Column[]): Member[] {
  return columns.map((column) => ({
    column,
    members: column.members && shownOf(column.members.filter(isShownColumn)),
    convert: converterOf(column),
  }));
}

function converterOf({ owner, name, kind, list, transformer }: Column): Member['convert'] {
  if (transformationOf(owner, name, 'out').isTransformed) return undefined;
  if (transformer) return 'toJSON' in BigInt.prototype ? undefined : withBigIntsAsText;
  return kind === 'date' && list ? withDaysAsText : undefined;
}

function withBigIntsAsText(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withBigIntsAsText);
  return typeof value === 'bigint' ? String(value) : value;
}

/** The driver reads a day in a list as its midnight in the server's zone. */
function withDaysAsText(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withDaysAsText);
  if (!(value instanceof Date)) return value;
  const parts = [value.getFullYear(), value.getMonth() + 1, value.getDate()];
  return parts.map((part, at) => String(part).padStart(at === 0 ? 4 : 2, '0')).join('-');
}

function fill(target: Row, row: Row, members: readonly Member[], keepsClass: boolean): Row {
  for (const { column, members: inner, convert } of members) {
    const value = row[column.name];
    if (value === undefined) continue;
    if (inner && isSearchable(value)) {
      const group = (keepsClass ? Object.create(Reflect.getPrototypeOf(value)) : {}) as Row;
      target[column.name] = fill(group, value as Row, inner, keepsClass);
    } else target[column.name] = convert ? convert(value) : value;
  }
  return target;
}

/** The getters and methods whose results may be sent. */
function sentCodeOf(type: Type, exposed: readonly string[]): [string, PropertyDescriptor][] {
  const members = prototypeChain(type.prototype)
    .slice(0, -1)
    .reverse()
    .flatMap((each) => Object.entries(Object.getOwnPropertyDescriptors(each)));
  return [...new Map(members)].filter(
    ([name, member]) =>
      member.get !== undefined ||
      (typeof member.value === 'function' && (name === 'toJSON' || exposed.includes(name))),
  );
}
