/** A class. It has the shape of Nest's `Type`, so that this layer needs no import from Nest. */
export interface Type<T = unknown> extends Function {
  // oxlint-disable-next-line typescript/no-explicit-any -- no other type accepts every constructor
  new (...args: any[]): T;
}

export function classOf(value: object): Type | undefined {
  // `value.constructor` could be a field of the data.
  return (Object.getPrototypeOf(value) as object | null)?.constructor as Type | undefined;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  // Not `=== Object.prototype`, because under Jest objects come from two realms.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Whether it is an own field that `Object.keys` gives. */
export function isListed(object: object, name: string): boolean {
  return Object.prototype.propertyIsEnumerable.call(object, name);
}

/** An own field, read without running a getter, which a serializer may be about to hide. */
export function dataField(object: object, name: string | number): unknown {
  return Reflect.getOwnPropertyDescriptor(object, name)?.value;
}

export function isSameOrSubclass(type: unknown, parent: Function): boolean {
  return type === parent || (typeof type === 'function' && type.prototype instanceof parent);
}

export function isPromiseLike(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** A shallow, writable copy of the same class. */
export function copyInstance<T extends object>(value: T): T {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === Object.prototype
    ? { ...value }
    : (Object.setPrototypeOf({ ...value }, prototype) as T);
}

const hidingClasses = new WeakMap<object, boolean>();

/** Whether an object keeps state that a copy of its fields would lack. */
export function hasHiddenState(value: object): boolean {
  if (value instanceof Map || value instanceof Set || value instanceof Promise) return true;
  const type = classOf(value) ?? Object;
  // The second is what compilers make of a private field for older targets.
  const usesPrivateField = (each: object): boolean =>
    typeof each === 'function' &&
    /\bthis\.#|_(?:classP|class_p|_p)rivate/.test(Function.prototype.toString.call(each));
  if (!hidingClasses.has(type)) hidingClasses.set(type, prototypeChain(type).some(usesPrivateField));
  return hidingClasses.get(type)!;
}

/** Assigns, but treats `__proto__` as a key like any other. */
export function setField(target: object, key: PropertyKey, value: unknown): void {
  if (!(key in target)) (target as Record<PropertyKey, unknown>)[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** A constructor that returns an object makes its subclass put private fields there. */
export class Given {
  constructor(object: object) {
    return object;
  }
}

/** The object or class itself, then all that it inherits from. */
export function prototypeChain(start: unknown): object[] {
  const isObject = typeof start === 'function' || (typeof start === 'object' && start !== null);
  return isObject ? [start, ...prototypeChain(Object.getPrototypeOf(start))] : [];
}
