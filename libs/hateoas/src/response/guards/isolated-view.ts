import { EventEmitter } from 'node:events';
import { REQUEST_CONTEXT_ID } from '../../nest/nest-internals.js';
import { RequestContext } from '../../request/request-context.js';
import type { Snapshot } from './snapshot.js';
import type { Members } from './target-request.js';

const READING_METHOD = /^(?:get|has)/;
const NEEDS_REAL_OBJECT =
  /private (?:member|method|field)|must be an instance of|incompatible receiver|illegal invocation|"this"/i;

/** What Fastify's raw request has to say of the target too. */
const ROUTING_KEYS = new Set<unknown>(['method', 'url', 'originalUrl', 'headers', REQUEST_CONTEXT_ID]);
// Fastify's server and logger are not the request's data.
const MACHINERY = new Set<unknown>(['server', 'log']);

const NO_MEMBERS: Members = {};

/** A view of the request that keeps writes to itself. What it hands out is real, and watched by the snapshot. */
export function isolatedRequest<T extends object>(
  request: T,
  snapshot: Snapshot,
  standIns: Members,
  written?: Map<string | symbol, unknown>,
): T {
  return new View(request, snapshot, false, standIns, written).proxy as T;
}

/** Likewise for the response, whose methods do nothing unless they only read. */
export function inertResponse<T extends object>(response: T, snapshot: Snapshot): T {
  return new View(response, snapshot, true, NO_MEMBERS).proxy as T;
}

class View implements ProxyHandler<object> {
  readonly proxy: object = new Proxy({}, this);

  constructor(
    private readonly real: object,
    private readonly snapshot: Snapshot,
    private readonly inert: boolean,
    private readonly standIns: Members,
    /** Made by the first write, because most guards only read. */
    private written?: Map<string | symbol, unknown>,
    private readonly outer?: View,
  ) {}

  get(target: object, key: string | symbol): unknown {
    if (this.written?.has(key)) return this.written.get(key);
    if (Object.hasOwn(this.standIns, key)) return this.standIns[key];
    return this.outer && ROUTING_KEYS.has(key) && this.outer.replaces(key)
      ? this.outer.get(target, key)
      : this.isolateMember(key);
  }

  set(_: object, key: string | symbol, value: unknown): boolean {
    (this.written ??= new Map()).set(key, value);
    return true;
  }

  deleteProperty(target: object, key: string | symbol): boolean {
    return this.set(target, key, undefined);
  }

  has(_: object, key: string | symbol): boolean {
    return this.replaces(key) || key in this.real;
  }

  ownKeys(target: object): (string | symbol)[] {
    const own = [this.real, this.standIns, target].flatMap((each) => Reflect.ownKeys(each));
    return [...new Set([...own, ...(this.written?.keys() ?? [])])];
  }

  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    // What Object.defineProperty put on the target has to be reported as it is.
    if (Object.hasOwn(target, key)) return Reflect.getOwnPropertyDescriptor(target, key);
    const own = this.replaces(key) ? { enumerable: true } : Reflect.getOwnPropertyDescriptor(this.real, key);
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

  private replaces(key: string | symbol): boolean {
    return Object.hasOwn(this.standIns, key) || (this.written?.has(key) ?? false);
  }

  private isolateMember(key: string | symbol): unknown {
    const value = this.onView((self) => Reflect.get(this.real, key, self));
    // Express's application is a function too.
    if (typeof value === 'function' && key !== 'constructor' && key !== 'app') {
      if (this.inert && !READING_METHOD.test(String(key))) return () => this.proxy;
      return (...args: unknown[]) => this.onView((self) => Reflect.apply(value, self, args));
    }
    if (key !== 'raw' || !(value instanceof EventEmitter))
      return MACHINERY.has(key) || value instanceof RequestContext ? value : this.snapshot.watch(value);
    const raw = new View(value, this.snapshot, this.inert, NO_MEMBERS, undefined, this).proxy;
    this.set(raw, key, raw);
    return raw;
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
