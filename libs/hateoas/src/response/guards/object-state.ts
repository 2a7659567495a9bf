// By convention an ORM keeps its internals, and the way to its connection, under such keys.
// Mongoose's `$locals` is the application's.
const INTERNAL_KEY = /^(?:\$(?!locals$)|__)/;
const ABSENT = Symbol('absent');

/** What one object holds at one moment. */
export interface State {
  /** Its data properties, so that no getter runs; or the entries of a Map. */
  readonly fields: ReadonlyMap<unknown, unknown>;
  /** What an array, a Set or a Date holds. */
  readonly members: readonly unknown[];
}

export function stateOf(object: object): State {
  if (object instanceof Map) return { fields: new Map(object), members: [] };
  const fields = new Map<string, unknown>();
  if (Array.isArray(object)) return { fields, members: [...(object as unknown[])] };
  for (const key of Object.keys(object)) {
    const descriptor = Object.getOwnPropertyDescriptor(object, key);
    if (descriptor && 'value' in descriptor && !INTERNAL_KEY.test(key)) fields.set(key, descriptor.value);
  }
  const members = object instanceof Set ? [...object] : object instanceof Date ? [object.getTime()] : [];
  return { fields, members };
}

/** Mostly so, and then it copies nothing. */
export function isIn(object: object, state: State): boolean {
  if (Array.isArray(object)) return areSame(object, state.members);
  if (
    Object.getPrototypeOf(object) === Object.prototype &&
    Object.keys(object).length === state.fields.size
  ) {
    for (const [key, value] of state.fields)
      if (!Object.is((object as Record<string, unknown>)[key as string], value)) return false;
    return true;
  }
  const { fields, members } = stateOf(object);
  return areSame([...fields].flat(), [...state.fields].flat()) && areSame(members, state.members);
}

/** Makes the changes that lead from one state to another, except where someone else has written since. */
export function change(object: object, from: State, to: State): void {
  const now = stateOf(object);
  for (const key of new Set([...from.fields.keys(), ...to.fields.keys()])) {
    const [old, wanted, current] = [from, to, now].map(({ fields }) =>
      fields.has(key) ? fields.get(key) : ABSENT,
    );
    if (!Object.is(old, wanted) && Object.is(current, old)) setMember(object, key, wanted);
  }
  if (areSame(from.members, to.members)) return;
  const isUndisturbed = areSame(now.members, from.members);
  if (object instanceof Date) {
    if (isUndisturbed) object.setTime(to.members[0] as number);
    return;
  }
  const members = isUndisturbed ? to.members : merged(now.members, from.members, to.members);
  if (Array.isArray(object)) {
    members.forEach((member, at) => Reflect.set(object, at, member));
    Reflect.set(object, 'length', members.length);
  } else if (object instanceof Set) {
    object.clear();
    for (const member of members) object.add(member);
  }
}

function merged(now: readonly unknown[], from: readonly unknown[], to: readonly unknown[]): unknown[] {
  const [had, wanted, has] = [new Set(from), new Set(to), new Set(now)];
  return [
    ...now.filter((member) => wanted.has(member) || !had.has(member)),
    ...to.filter((member) => !had.has(member) && !has.has(member)),
  ];
}

function setMember(object: object, key: unknown, value: unknown): void {
  if (object instanceof Map) {
    if (value === ABSENT) object.delete(key);
    else object.set(key, value);
  } else if (value === ABSENT) Reflect.deleteProperty(object, key as string);
  else {
    const attributes = Object.hasOwn(object, key as string)
      ? {}
      : { enumerable: true, writable: true, configurable: true };
    Reflect.defineProperty(object, key as string, { value, ...attributes });
  }
}

function areSame(left: readonly unknown[], right: readonly unknown[]): boolean {
  return left.length === right.length && left.every((member, at) => Object.is(member, right[at]));
}
