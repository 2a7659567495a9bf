import { EventEmitter } from 'node:events';
import { isPlainObject } from '../../core/model/type.js';
import { change, isIn, type State, stateOf } from './object-state.js';

const MAX_DEPTH = 6;
const MAX_OBJECTS = 2000;

interface Watched {
  readonly object: object;
  readonly depth: number;
  /** The user, or plain data. Other objects may be at work for the guard, as a database client is. */
  readonly isData: boolean;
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

  constructor(private readonly user: unknown) {}

  watch<T>(value: T, depth = 0, isInData?: boolean): T {
    if (typeof value !== 'object' || value === null || this.watched.has(value)) return value;
    // Sockets and the like are shared machinery, not the request's data.
    if (value instanceof EventEmitter || ArrayBuffer.isView(value)) return value;
    if (depth > MAX_DEPTH || this.watched.size === MAX_OBJECTS) return value;
    const isData = value === this.user || (isInData ?? isPlain(value));
    const watched = { object: value, depth, isData, state: stateOf(value) };
    this.watched.set(value, watched);
    this.watchMembers(watched, value === this.user ? true : isData ? isInData : false);
    return value;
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
    for (const { watched } of writes) this.watchMembers(watched, watched.isData);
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

  private watchMembers({ state, depth }: Watched, isInData: boolean | undefined): void {
    for (const field of state.fields.values()) this.watch(field, depth + 1, isInData);
    for (const member of state.members) this.watch(member, depth + 1, isInData);
  }
}

function isPlain(value: object): boolean {
  return isPlainObject(value) || [Array, Set, Map, Date].some((type) => value instanceof type);
}
