import { isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { type Fields, plainName, textOf, viewOf } from '../../core/model/plain-data.js';
import { isPlainObject, setField } from '../../core/model/type.js';

const FEW_NAMES = 16;

/** The fields of one object, or the rows of one list, as they were when this was made. */
export class Level {
  private knownNames: string[] | undefined;
  private rowSet: Set<unknown> | undefined;
  private byPlainName: Map<string, string[]> | undefined;

  /** @param view what the object's `toJSON` gave, where the data holds more than that */
  private constructor(
    private readonly data: Fields | unknown[],
    readonly view?: Fields,
  ) {}

  /**
   * None for a simple value or a model.
   * @param withHidden reads an object as code does, and not only through its `toJSON`
   */
  static of(value: unknown, withHidden = false): Level | undefined {
    if (!isData(value) || value instanceof Promise) return undefined;
    try {
      if (Array.isArray(value) || value instanceof Set) return new Level([...(value as Iterable<unknown>)]);
      if (value instanceof Map) return new Level(Object.fromEntries(value) as Fields);
      const view = viewOf(value);
      if (!isData(view)) return undefined;
      if (Array.isArray(view))
        return new Level([...((withHidden && Symbol.iterator in value ? value : view) as Iterable<unknown>)]);
      if (view === value || !withHidden) return new Level({ ...view });
      return new Level(behindView(value as Fields, view), view as Fields);
    } catch {
      // Such as a relation that is not loaded. Nothing can have been read from it.
      return undefined;
    }
  }

  get isList(): boolean {
    return Array.isArray(this.data);
  }

  get rows(): readonly unknown[] {
    return this.data as unknown[];
  }

  /** The names that have a value. */
  get names(): readonly string[] {
    return (this.knownNames ??= Object.keys(this.data).filter(
      (name) => (this.data as Fields)[name] !== undefined,
    ));
  }

  /** The names that hold an object or a list. */
  get nestedNames(): string[] {
    const data = this.data as Fields;
    const names: string[] = [];
    for (const name in data) if (isSearchable(data[name])) names.push(name);
    return names;
  }

  /** Whether the object or list still has these fields, and no others. A `toJSON` may have hidden some. */
  describes(value: object): boolean {
    const { data } = this;
    if (Array.isArray(data)) return Array.isArray(value) && areSameRows(value, data);
    const names = Object.keys(data);
    if (this.view || Object.keys(value).length !== names.length) return false;
    return names.every((name) => Object.is((value as Fields)[name], data[name]));
  }

  /** Whether a list has this very row. */
  includes(row: unknown): boolean {
    return this.rows.length > FEW_NAMES
      ? (this.rowSet ??= new Set(this.rows)).has(row)
      : this.rows.includes(row);
  }

  /** The same for `id`, `ID` and `_id`. */
  get key(): string | undefined {
    return textOf(this.get(this.nameFor('id')));
  }

  get(name: string | undefined): unknown {
    return name !== undefined && Object.hasOwn(this.data, name) ? (this.data as Fields)[name] : undefined;
  }

  /**
   * How this spells a name.
   * @param origin where the name is from; its other fields are not that field renamed
   */
  nameFor(name: string, origin?: Level): string | undefined {
    if (this.get(name) !== undefined) return name;
    // An index is worth its memory only for a dictionary.
    if (this.names.length <= FEW_NAMES) {
      const plain = plainName(name);
      return this.names.find((each) => plainName(each) === plain && origin?.get(each) === undefined);
    }
    if (!this.byPlainName) {
      this.byPlainName = new Map();
      for (const each of this.names) addTo(this.byPlainName, plainName(each), each);
    }
    return this.byPlainName.get(plainName(name))?.find((each) => origin?.get(each) === undefined);
  }

  /** The names of the simple values that the other has too. */
  sharedWith(other: Level): string[] {
    return this.names.filter((name) => {
      const text = textOf(this.get(name));
      return text !== undefined && text === textOf(other.get(other.nameFor(name, this)));
    });
  }
}

/** A list of simple values is changed as a whole, like one of them. */
export function isSimpleValue(level: Level | undefined): boolean {
  return !level || (level.isList && !level.rows.some((row) => isModel(row) || Level.of(row)));
}

export function addTo<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  if (!groups.get(key)?.push(value)) groups.set(key, [value]);
}

function isData(value: unknown): value is object {
  return isSearchable(value) && !isModel(value);
}

function behindView(value: Fields, view: object): Fields {
  const fields: Fields = {};
  for (const [name, shown] of Object.entries(view)) {
    const real = value[name];
    setField(fields, name, real === undefined || typeof real === 'function' ? shown : real);
  }
  for (const name of Object.keys(value)) {
    // Mongoose and Sequelize keep a row's values in one field, and Mongoose its internals under names with `$`.
    const stored = (name === '_doc' || name === 'dataValues') && isPlainObject(value[name]) && value[name];
    for (const each of stored ? Object.keys(stored) : [name])
      if (!each.startsWith('$')) setField(fields, each, value[each] ?? (stored ? stored[each] : value[each]));
  }
  return fields;
}

export function areSameRows(rows: readonly unknown[], others: readonly unknown[]): boolean {
  if (rows.length !== others.length) return false;
  for (let at = 0; at < rows.length; at++) if (rows[at] !== others[at]) return false;
  return true;
}
