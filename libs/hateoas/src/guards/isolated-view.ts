import { EventEmitter } from 'node:events';
import { setField } from '../model/type.js';

const READING_METHOD = /^(?:get|has)/;

/** A view of the request that reads the real one and keeps every write to itself, at any depth. */
export function isolatedRequest<T extends object>(request: T, overrides: object): T {
  return view(request, overrides, false);
}

/** Likewise for the response, whose methods do nothing unless they only read. */
export function inertResponse<T extends object>(response: T): T {
  return view(response, {}, true);
}

function view<T extends object>(real: T, overrides: object, inert: boolean): T {
  const written = Object.create(Object.getPrototypeOf(real) as object | null) as Record<PropertyKey, unknown>;
  const write = (key: PropertyKey, value: unknown): true => (setField(written, key, value), true);
  for (const [key, value] of Object.entries(overrides)) write(key, value);

  const read = (key: PropertyKey): unknown => {
    if (Object.hasOwn(written, key)) return written[key];
    const value: unknown = onView((self) => Reflect.get(real, key, self));
    if (typeof value === 'function' && key !== 'constructor' && !Object.hasOwn(value, 'handle')) {
      if (inert && !READING_METHOD.test(String(key))) return () => proxy;
      return (...args: unknown[]) => onView((self) => Reflect.apply(value, self, args));
    }
    const isolated = key === 'raw' && value instanceof EventEmitter ? view(value, {}, inert) : isolate(value);
    if (isolated !== value)
      Object.defineProperty(written, key, {
        value: isolated,
        enumerable: Object.prototype.propertyIsEnumerable.call(real, key),
        writable: true,
        configurable: true,
      });
    return isolated;
  };
  // Private fields and native state exist only on the real object.
  const onView = (use: (self: object) => unknown): unknown => {
    try {
      return use(proxy);
    } catch (error) {
      if (
        /private (?:member|method|field)|must be an instance of|incompatible receiver|illegal invocation|"this"/i.test(
          String(error),
        )
      )
        return use(real);
      throw error;
    }
  };

  const proxy = new Proxy(written, {
    get: (_, key) => read(key),
    set: (_, key, value) => write(key, value),
    deleteProperty: (_, key) => write(key, undefined),
    has: (_, key) => key in written || key in real,
    ownKeys: () => [...new Set([...Reflect.ownKeys(real), ...Reflect.ownKeys(written)])],
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(written, key);
      const inherited = own ? undefined : Reflect.getOwnPropertyDescriptor(real, key);
      return (
        own ??
        (inherited && {
          value: read(key),
          enumerable: inherited.enumerable,
          writable: true,
          configurable: true,
        })
      );
    },
  }) as T;
  return proxy;
}

function isolate(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(isolate);
  if (value instanceof Date) return new Date(value);
  if (value instanceof Set) return new Set([...value].map(isolate));
  if (value instanceof Map) return new Map([...value].map(([key, member]) => [key, isolate(member)]));
  // Sockets and the like are shared machinery, not the request's data.
  return value instanceof EventEmitter || ArrayBuffer.isView(value) ? value : view(value, {}, false);
}
