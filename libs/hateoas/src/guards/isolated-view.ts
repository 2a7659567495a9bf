import { EventEmitter } from 'node:events';

const READING_METHOD = /^(?:get|has)/;
const NEEDS_REAL_OBJECT =
  /private (?:member|method|field)|must be an instance of|incompatible receiver|illegal invocation|"this"/i;

/** A view of the request that reads the real one and keeps every write to itself, at any depth. */
export function isolatedRequest<T extends object>(request: T, overrides: object): T {
  return new View(request, false, new Map(Object.entries(overrides))).proxy as T;
}

/** Likewise for the response, whose methods do nothing unless they only read. */
export function inertResponse<T extends object>(response: T): T {
  return new View(response, true).proxy as T;
}

class View implements ProxyHandler<object> {
  readonly proxy: object = new Proxy({}, this);
  private readonly isolated = new Map<PropertyKey, unknown>();

  constructor(
    private readonly real: object,
    private readonly inert: boolean,
    private readonly written = new Map<string | symbol, unknown>(),
  ) {}

  get(_: object, key: string | symbol): unknown {
    if (this.written.has(key)) return this.written.get(key);
    if (!this.isolated.has(key)) this.isolated.set(key, this.isolateMember(key));
    return this.isolated.get(key);
  }

  set(_: object, key: string | symbol, value: unknown): boolean {
    this.written.set(key, value);
    return true;
  }

  deleteProperty(target: object, key: string | symbol): boolean {
    return this.set(target, key, undefined);
  }

  has(_: object, key: string | symbol): boolean {
    return this.written.has(key) || key in this.real;
  }

  ownKeys(target: object): (string | symbol)[] {
    return [...new Set([...Reflect.ownKeys(this.real), ...this.written.keys(), ...Reflect.ownKeys(target)])];
  }

  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    // What Object.defineProperty put on the target has to be reported as it is.
    if (Object.hasOwn(target, key)) return Reflect.getOwnPropertyDescriptor(target, key);
    const own = this.written.has(key)
      ? { enumerable: true }
      : Reflect.getOwnPropertyDescriptor(this.real, key);
    return (
      own && { value: this.get(target, key), enumerable: own.enumerable, writable: true, configurable: true }
    );
  }

  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    return (
      Reflect.defineProperty(target, key, descriptor) &&
      this.set(target, key, Reflect.get(target, key, this.proxy))
    );
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.real);
  }

  private isolateMember(key: string | symbol): unknown {
    const value = this.onView((self) => Reflect.get(this.real, key, self));
    // Express's application is a function too.
    if (typeof value === 'function' && key !== 'constructor' && key !== 'app') {
      if (this.inert && !READING_METHOD.test(String(key))) return () => this.proxy;
      return (...args: unknown[]) => this.onView((self) => Reflect.apply(value, self, args));
    }
    return key === 'raw' && value instanceof EventEmitter
      ? new View(value, this.inert).proxy
      : isolate(value);
  }

  /** Private fields and native state exist only on the real object. */
  private onView(use: (self: object) => unknown): unknown {
    try {
      return use(this.proxy);
    } catch (error) {
      if (NEEDS_REAL_OBJECT.test(String(error))) return use(this.real);
      throw error;
    }
  }
}

function isolate(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(isolate);
  if (value instanceof Date) return new Date(value);
  if (value instanceof Set) return new Set([...value].map(isolate));
  if (value instanceof Map) return new Map([...value].map(([key, member]) => [key, isolate(member)]));
  // Sockets and the like are shared machinery, not the request's data.
  return value instanceof EventEmitter || ArrayBuffer.isView(value) ? value : new View(value, false).proxy;
}
