import { EventEmitter } from 'node:events';
import { isPlainObject, prototypeChain } from '../../core/model/type.js';
import { change, isIn, type State, stateOf } from './object-state.js';

const MAX_DEPTH = 6;
const MAX_OBJECTS = 2000;

interface Watched {
  readonly object: object;
  readonly depth: number;
  /** Whether it is a part of the user or the session. */
  readonly isCallers: boolean;
  state: State;
}

export interface Write {
  readonly watched: Watched;
  readonly before: State;
  readonly after: State;
}

/**
 * Watches the data that link guards can reach. They get the real objects, because a copy or a proxy
 * has another identity, and with it a guard reaches another verdict.
 */
export class Snapshot {
  private readonly watched = new Map<object, Watched>();

  /** Objects with methods, whose state may be at work, as a pool's is. A write to one is only reported. */
  private readonly foreign = new Map<object, State>();

  /** @param callers the user and the session, which are data whatever their classes */
  constructor(private readonly callers: readonly unknown[]) {}

  watch<T>(value: T, depth = 0, isInCallers = false): T {
    if (typeof value !== 'object' || value === null || this.watched.has(value) || this.foreign.has(value))
      return value;
    // Sockets and the like are shared machinery, not the request's data.
    if (value instanceof EventEmitter || ArrayBuffer.isView(value)) return value;
    if (depth > MAX_DEPTH || this.watched.size === MAX_OBJECTS) return value;
    const state = stateOf(value);
    const isRoot = this.callers.includes(value);
    if (!isRoot && (isInCallers ? holdsWork(state) : !isData(value, state))) {
      this.foreign.set(value, state);
      return value;
    }
    const watched = { object: value, depth, isCallers: isRoot || isInCallers, state };
    this.watched.set(value, watched);
    this.watchMembers(watched);
    return value;
  }

  /** An object with methods whose public fields have changed since it was first seen. */
  changedForeign(): object | undefined {
    for (const [object, { fields }] of this.foreign)
      for (const [key, value] of stateOf(object).fields)
        if (!String(key).startsWith('_') && !Object.is(fields.get(key), value)) return object;
    return undefined;
  }

  /** What has been written since the last call. */
  takeWrites(): Write[] {
    const writes: Write[] = [];
    for (const watched of this.watched.values()) {
      if (isIn(watched.object, watched.state)) continue;
      const before = watched.state;
      watched.state = stateOf(watched.object);
      writes.push({ watched, before, after: watched.state });
    }
    for (const { watched } of writes) this.watchMembers(watched);
    return writes;
  }

  /** Takes writes back, and says nothing of that in the next `takeWrites`. */
  undo(writes: readonly Write[]): void {
    for (const { watched, before, after } of writes.toReversed()) {
      change(watched.object, after, before);
      watched.state = stateOf(watched.object);
    }
  }

  /** Makes writes again, which the next `takeWrites` gives with any others. */
  redo(writes: readonly Write[]): void {
    for (const { watched, before, after } of writes) change(watched.object, before, after);
  }

  private watchMembers({ state, depth, isCallers }: Watched): void {
    for (const field of state.fields.values()) this.watch(field, depth + 1, isCallers);
    for (const member of state.members) this.watch(member, depth + 1, isCallers);
  }
}

function isData(value: object, state: State): boolean {
  if (holdsWork(state)) return false;
  if (isPlainObject(value) || [Array, Set, Map, Date].some((type) => value instanceof type)) return true;
  const hasMethods = (prototype: object): boolean =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype)).some(
      ([name, member]) => name !== 'constructor' && typeof member.value === 'function',
    );
  return !prototypeChain(value).slice(1, -1).some(hasMethods);
}

function holdsWork({ fields, members }: State): boolean {
  return [...fields.values(), ...members].some(
    (each) => typeof each === 'function' || each instanceof Promise,
  );
}
