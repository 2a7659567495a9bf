import { EventEmitter } from 'node:events';

const MAX_DEPTH = 6;
const MAX_OBJECTS = 2000;
// By convention an ORM keeps its internals, and the way to its connection, under such keys.
const INTERNAL_KEY = /^(?:\$|__)/;

interface Saved {
  readonly object: object;
  readonly keys: readonly string[];
  /** Only of data properties: no getter runs. */
  readonly fields: readonly (readonly [string, unknown])[];
  /** What a Map, Set or Date holds. */
  readonly members: readonly unknown[] | undefined;
}

/**
 * Remembers the data that link guards can reach, so that what they write can be undone. They get the real
 * objects, because a copy or a proxy has another identity, and with it a guard reaches another verdict.
 */
export class Snapshot {
  private readonly saved: Saved[] = [];
  private readonly seen = new Set<object>();

  watch<T>(value: T, depth = 0): T {
    if (typeof value !== 'object' || value === null || this.seen.has(value)) return value;
    // Sockets and the like are shared machinery, not the request's data.
    if (value instanceof EventEmitter || ArrayBuffer.isView(value)) return value;
    if (depth > MAX_DEPTH || this.seen.size === MAX_OBJECTS) return value;
    this.seen.add(value);
    const keys = Object.keys(value);
    const fields = keys.flatMap((key): [string, unknown][] => {
      const descriptor = Object.getOwnPropertyDescriptor(value, key);
      return descriptor && 'value' in descriptor && !INTERNAL_KEY.test(key) ? [[key, descriptor.value]] : [];
    });
    const members = membersOf(value);
    this.saved.push({ object: value, keys, fields, members });
    for (const [, field] of fields) this.watch(field, depth + 1);
    for (const member of members ?? []) this.watch(member, depth + 1);
    return value;
  }

  /** Undoes every change, and says whether there was one. */
  restore(): boolean {
    let changed = false;
    for (const saved of this.saved) {
      if (isUnchanged(saved)) continue;
      changed = true;
      undo(saved);
    }
    return changed;
  }
}

function membersOf(value: object): unknown[] | undefined {
  if (value instanceof Map) return [...(value as Map<unknown, unknown>)].flat();
  if (value instanceof Set) return [...(value as Set<unknown>)];
  return value instanceof Date ? [value.getTime()] : undefined;
}

function isUnchanged({ object, keys, fields, members }: Saved): boolean {
  for (const [key, value] of fields)
    if (!Object.is((object as Record<string, unknown>)[key], value)) return false;
  if (Object.keys(object).length !== keys.length) return false;
  const now = members && membersOf(object)!;
  return (
    !now || (now.length === members.length && now.every((member, index) => Object.is(member, members[index])))
  );
}

function undo({ object, keys, fields, members = [] }: Saved): void {
  for (const key of Object.keys(object))
    if (!keys.includes(key) && !INTERNAL_KEY.test(key)) Reflect.deleteProperty(object, key);
  for (const [key, value] of fields)
    Reflect.defineProperty(
      object,
      key,
      Object.hasOwn(object, key)
        ? { value }
        : { value, enumerable: true, writable: true, configurable: true },
    );
  if (Array.isArray(object))
    Reflect.defineProperty(object, 'length', { value: keys.filter((key) => /^\d+$/.test(key)).length });
  if (object instanceof Date) object.setTime(members[0] as number);
  if (object instanceof Set || object instanceof Map) object.clear();
  if (object instanceof Set) for (const member of members) object.add(member);
  if (object instanceof Map)
    for (let at = 0; at < members.length; at += 2) object.set(members[at], members[at + 1]);
}
