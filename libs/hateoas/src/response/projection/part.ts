import { copyData, isSearchable } from '../../core/model/model-search.js';
import { hasHiddenState, setField } from '../../core/model/type.js';
import { keepInConversions } from './conversions.js';
import { Level } from './level.js';
import type { Snapshot } from './snapshot.js';

// What lies deeper in a row is read when it is needed.
const REMEMBERED_DEPTH = 12;

/**
 * `result` is what the handler gave. `added` is in a field that the library added, for an embedded resource.
 * `unseen` is what no interceptor gets: an assembler's payload, or a resource that no row could carry.
 */
export type Section = 'result' | 'added' | 'unseen';

/** A short list of things that are not rows, one of which is a list. */
export function isTuple(members: readonly unknown[]): boolean {
  return members.some(Array.isArray) && (members.length <= 2 || !members.every(Array.isArray));
}

/** An object or a list at one path of the data, as it was before the interceptors. */
export class Part {
  /** What the interceptors get: the source, or a copy of it if a field was added here or further in. */
  value: object;
  /** The added fields. A simple value has no part. */
  added: Map<string, Part | undefined> | undefined;
  readonly depth: number;
  private children: Map<string, Part | undefined> | undefined;
  private knownLevel: Level | undefined;
  private knownDescendants: Part[] | undefined;
  private bySource: Map<unknown, Part> | undefined;

  constructor(
    private readonly snapshot: Snapshot,
    readonly source: object,
    readonly section: Section,
    readonly parent?: Part,
    readonly name = '',
  ) {
    this.value = source;
    this.depth = parent ? parent.depth + 1 : 0;
  }

  /** The source's own fields or rows. */
  get level(): Level {
    return (this.knownLevel ??= this.snapshot.levelOf(this.source) ?? Level.of({})!);
  }

  /** The rows of a list, as the interceptors get them. */
  get rows(): readonly unknown[] {
    const { rows } = this.level;
    return this.isCopy ? rows.map((row, at) => this.children?.get(String(at))?.value ?? row) : rows;
  }

  get isCopy(): boolean {
    return this.value !== this.source;
  }

  /** Whether it is the whole value of an added field. */
  get isAdded(): boolean {
    return this.parent?.added?.get(this.name) === this;
  }

  /** Such as `[rows, count]`. */
  get isTuple(): boolean {
    return !this.parent && this.level.isList && isTuple(this.level.rows);
  }

  get path(): string[] {
    return this.parent ? [...this.parent.path, this.name] : [];
  }

  /** The children that have been asked for. */
  get knownChildren(): Part[] {
    return this.children ? [...this.children.values()].filter((child) => child !== undefined) : [];
  }

  /** Whether a field can be added without a loss, to a copy of it and of all that holds it. */
  get canCarry(): boolean {
    const isCopyable = this.level.isList ? Array.isArray(this.source) : !hasHiddenState(this.source);
    return isCopyable && (this.parent?.canCarry ?? true);
  }

  /** None where the field holds a simple value. */
  child(name: string | number | undefined): Part | undefined {
    if (name === undefined) return undefined;
    const key = String(name);
    const value = this.level.get(key);
    if (!isSearchable(value)) return undefined;
    const children = (this.children ??= new Map<string, Part | undefined>());
    if (!children.has(key)) children.set(key, this.partFor(value, this.section, key));
    return children.get(key);
  }

  add(name: string, value: unknown): Part | undefined {
    const part = this.partFor(value, 'added', name);
    (this.added ??= new Map()).set(name, part);
    this.set(name, value);
    keepInConversions(this.value, name);
    return part;
  }

  /** Itself and all that it holds, nearest first. The first call remembers them as they are. */
  descendants(): readonly Part[] {
    if (this.knownDescendants) return this.knownDescendants;
    const parts: Part[] = [this];
    let entered: Set<object> | undefined;
    for (const part of parts) {
      if (part.depth - this.depth === REMEMBERED_DEPTH) continue;
      if (part !== this && (entered ??= new Set()).size === entered.add(part.source).size) continue;
      for (const name of part.level.nestedNames) {
        // An ORM keeps its internals, and the way to its connection, under such names.
        const child = name.startsWith('_') && 'toJSON' in part.source ? undefined : part.child(name);
        if (child && !leadsBack(child)) parts.push(child);
      }
    }
    return (this.knownDescendants = parts);
  }

  /** Remembers the copies that it has made, which the interceptors may change too. */
  rememberCopies(): void {
    if (!this.isCopy) return;
    this.snapshot.levelOf(this.value);
    this.children?.forEach((child) => child?.rememberCopies());
    this.added?.forEach((child) => child?.rememberCopies());
  }

  /** The nearest descendant that is this very object. */
  find(source: unknown): Part | undefined {
    if (source === this.source) return this;
    if (this.descendants().length === 1) return undefined;
    this.bySource ??= new Map(
      this.descendants()
        .map((part) => [part.source, part] as const)
        .reverse(),
    );
    return this.bySource.get(source);
  }

  /** @param throughAdded whether what stands in an added field of the other counts as inside it */
  isInside(other: Part, throughAdded = false): boolean {
    return (
      this === other || ((throughAdded || !this.isAdded) && !!this.parent?.isInside(other, throughAdded))
    );
  }

  private partFor(value: unknown, section: Section, name: string): Part | undefined {
    return this.snapshot.levelOf(value) && new Part(this.snapshot, value as object, section, this, name);
  }

  private set(name: string, value: unknown): void {
    if (!this.isCopy) {
      this.value = copyData(this.source);
      this.parent?.set(this.name, this.value);
    }
    setField(this.value, name, value);
  }
}

/** As `line.order.lines` does. To follow it from every row would take quadratic time. */
function leadsBack({ level, source, parent }: Part): boolean {
  for (let outer = parent; outer; outer = outer.parent)
    if (outer.source === source || (level.isList && level.includes(outer.source))) return true;
  return false;
}
