import { isSearchable } from '../../core/model/model-search.js';
import type { Fields } from '../../core/model/plain-data.js';
import { setField } from '../../core/model/type.js';
import { Level } from './level.js';

// What lies deeper is read when it is needed.
const REMEMBERED_DEPTH = 12;

interface Entry {
  readonly level: Level | undefined;
  readonly parent: object | undefined;
  readonly name: string;
}

/** A short list of things that are not rows, one of which is a list. */
export function isTuple(members: readonly unknown[]): boolean {
  return members.some(Array.isArray) && (members.length <= 2 || !members.every(Array.isArray));
}

/** An object or a list at one path of the handler's result. */
export class Part {
  private known: Map<string, Part | undefined> | undefined;

  constructor(
    private readonly result: HandlerResult,
    readonly value: object,
    readonly level: Level,
    readonly parent?: Part,
    readonly name = '',
  ) {}

  get path(): string[] {
    return this.parent ? [...this.parent.path, this.name] : [];
  }

  get children(): Part[] {
    return this.level.names.map((name) => this.child(name)).filter((child) => child !== undefined);
  }

  /** Such as `[rows, count]`. */
  get isTuple(): boolean {
    return !this.parent && this.level.isList && isTuple(this.level.rows);
  }

  /** None where the field holds a simple value. */
  child(name: string | undefined): Part | undefined {
    if (name === undefined || !isSearchable(this.level.get(name))) return undefined;
    const known = (this.known ??= new Map<string, Part | undefined>());
    if (!known.has(name)) known.set(name, this.newChild(name));
    return known.get(name);
  }

  newChild(name: string): Part | undefined {
    const value = this.level.get(name);
    const level = this.result.levelOf(value);
    return level && new Part(this.result, value as object, level, this, name);
  }
}

/** A result as it was before the interceptors, which may change it in place. */
export class HandlerResult {
  readonly root: Part;
  private readonly entries = new Map<unknown, Entry>();
  private readonly copies = new Map<unknown, object>();

  /**
   * @param isDeep false where only the outermost level will be compared
   * @param copy what a serializer made of it; the insides of what that lacks, such as a way back to all rows, are not read
   */
  constructor(value: object, isDeep = true, copy?: object) {
    const level = Level.of(value, true) ?? Level.of({})!;
    this.entries.set(value, { level, parent: undefined, name: '' });
    this.root = new Part(this, value, level);
    const kept = copy && new Map<object, unknown>([[value, copy]]);
    let generation = [value];
    for (let depth = 0; isDeep && depth < REMEMBERED_DEPTH && generation.length > 0; depth++)
      generation = generation.flatMap((each) => this.rememberChildren(each, kept));
  }

  has(value: unknown): boolean {
    return this.entries.has(value);
  }

  isFirstFoundIn(value: object, parent: object): boolean {
    return this.entries.get(value)?.parent === parent;
  }

  levelOf(value: unknown): Level | undefined {
    return this.entries.has(value) ? this.entries.get(value)!.level : Level.of(value, true);
  }

  /** Where an object stands; the shortest path, if it stands at several. */
  partOf(value: unknown): Part | undefined {
    const entry = this.entries.get(value);
    return entry && (entry.parent ? this.partOf(entry.parent)?.child(entry.name) : this.root);
  }

  /** The value as plain data, and as it was. */
  copyOf(value: unknown): unknown {
    const { copies } = this;
    const level = this.entries.get(value)?.level;
    if (!level || copies.has(value)) return copies.get(value) ?? value;
    const copy = level.isList ? [] : {};
    copies.set(value, copy);
    for (const name of level.names) setField(copy, name, this.copyOf(level.get(name)));
    return copy;
  }

  private rememberChildren(parent: object, kept: Map<object, unknown> | undefined): object[] {
    const { level } = this.entries.get(parent)!;
    const children: object[] = [];
    for (const name of level?.names ?? []) {
      const value = level!.get(name);
      if (!isSearchable(value) || this.entries.has(value)) continue;
      this.entries.set(value, { level: Level.of(value, true), parent, name });
      kept?.set(value, (kept.get(parent) as Fields)[name]);
      if (kept && !isSearchable(kept.get(value))) continue;
      // An ORM keeps its internals, and the way to its connection, under such names.
      if (!('toJSON' in parent && name.startsWith('_'))) children.push(value);
    }
    return children;
  }
}
