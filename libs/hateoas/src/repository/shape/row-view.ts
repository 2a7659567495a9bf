import { isSearchable } from '../../core/model/model-search.js';
import type { Type } from '../../core/model/type.js';
import { conceal, markUnlisted } from '../../core/model/unlisted-fields.js';
import { exposedPropertiesOf, transformationOf } from '../../schema/transformer-metadata.js';
import type { Column } from '../store/column.js';
import { localDayOf } from '../store/column-values.js';
import type { Row, Store } from '../store/store.js';
import { SentCode } from './sent-code.js';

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
  /** The shown columns that a payload does not take as they are. */
  private readonly converted: readonly Member[];
  private readonly eager: readonly string[];
  /** Not even a serializer may read these. */
  private readonly dropped: ReadonlySet<string>;
  /** The fields that the entity's class keeps from what is outside a serializer. */
  private readonly excluded: ReadonlySet<string>;
  private readonly code: SentCode;
  private readonly prototype: object;

  /** @param idFields the properties that hold the keys of a listed association's rows */
  constructor(
    store: Store,
    isShown: (column: Column) => boolean,
    hidden: ReadonlySet<string>,
    idFields: readonly string[],
    /** Gives a value with a payload in the place of each entity. */
    private readonly screen: (value: unknown) => unknown,
  ) {
    const { type, columns, relations } = store;
    this.prototype = type.prototype as object;
    this.shown = shownOf(columns.filter((column) => isShown(column) && !hidden.has(column.name)));
    this.shownByName = new Map(this.shown.map((member) => [member.column.name, member]));
    this.converted = this.shown.filter(({ members, convert }) => members ?? convert);
    const isStored = (name: string): boolean => [...columns, ...relations].some((each) => each.name === name);
    const exposed = exposedPropertiesOf(type);
    this.derived = new Set(
      [...idFields, ...exposed].filter((name) => !isStored(name) && !hidden.has(name) && isSent(type, name)),
    );
    const others = relations.filter(({ name }) => !this.shownByName.has(name));
    this.eager = others.filter(({ isEager }) => isEager).map(({ name }) => name);
    const withheld = [...hidden, ...this.eager];
    const unread = [
      ...columns.filter(({ isSelected }) => !isSelected),
      ...others.filter(({ isEager }) => !isEager),
    ];
    this.dropped = new Set([
      ...unread.map(({ name }) => name),
      ...withheld.filter((name) => exposed.includes(name)),
    ]);
    this.excluded = new Set(
      [...columns, ...relations].map(({ name }) => name).filter((name) => !isSent(type, name)),
    );
    const converted = this.shown.filter(({ convert }) => convert).map(({ column }) => column.name);
    this.code = new SentCode(type, isStored, withheld, converted, this.derived);
  }

  column(name: string): Column | undefined {
    return this.shownByName.get(name)?.column;
  }

  /**
   * An entity that lists only what is shown. Its getters and the processors can still read the rest.
   * @param isInner for a row that only another entity's code sees, which may read all its eager relations
   */
  payload(row: Row, isInner = false): Row {
    // A plain row gets its class here.
    const prototype = Reflect.getPrototypeOf(row);
    const payload = Object.create(prototype === Object.prototype ? this.prototype : prototype) as Row;
    if (this.isAllShown(row)) {
      Object.assign(payload, row);
      if (this.converted.length > 0) fill(payload, row, this.converted, true);
    } else this.separate(payload, row, isInner);
    this.code.bind(payload, row, this.screen);
    return payload;
  }

  /** Whether the row has the shown columns in their order, and nothing else. It can then be copied at one go. */
  private isAllShown(row: Row): boolean {
    let next = 0;
    for (const name in row)
      if (name !== this.shown[next++]?.column.name || row[name] === undefined) return false;
    return next === this.shown.length && this.eager.length === 0;
  }

  private separate(payload: Row, row: Row, isInner: boolean): void {
    fill(payload, row, this.shown, true);
    const unlisted: string[] = [];
    let next = 0;
    for (const name in row) {
      // Most fields are the shown columns in their order, and need no look-up.
      if (name === this.shown[next]?.column.name) next++;
      else if (!Object.hasOwn(row, name) || this.shownByName.has(name) || this.dropped.has(name)) continue;
      else if (this.derived.has(name)) payload[name] = this.screen(row[name]);
      else unlisted.push(name);
    }
    for (const name of unlisted)
      conceal(payload, name, this.eager.includes(name) ? this.screen(row[name]) : row[name]);
    markUnlisted(
      payload,
      unlisted.filter((name) => !this.excluded.has(name)),
    );
    for (const name of isInner ? this.eager : [])
      if (this.dropped.has(name)) conceal(payload, name, this.screen(row[name]));
  }

  /** What is shown of an instance of one of the entity's embedded classes. None for any other object. */
  group(value: object): Row | undefined {
    const prototype = Reflect.getPrototypeOf(value);
    const { members } =
      this.shown.find(({ column }) => column.members?.[0]?.owner.prototype === prototype) ?? {};
    return members && fill(Object.create(prototype) as Row, value as Row, members, true);
  }

  /** The shown columns, as plain data with nothing behind it. */
  values(row: Row): Row {
    return fill({}, row, this.shown, false);
  }
}

export function isShownColumn({ owner, name, isSelected }: Column): boolean {
  return isSelected && isSent(owner, name);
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

function converterOf({ owner, name, kind, list, transformer, toShown }: Column): Member['convert'] {
  if (transformationOf(owner, name, 'out').isTransformed) return undefined;
  if (toShown) return toShown;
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
  return value instanceof Date ? localDayOf(value) : value;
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
