import { currentRequest } from '../../request/request-context.js';
import { type Handling, handlingOf } from '../handling/handling.js';
import { fromEntry, toEntry } from './json-entries.js';
import { Unstorable } from './stored-tree.js';

interface CacheManager {
  /** One Keyv for each store. */
  readonly stores?: readonly { readonly serialize?: unknown }[];
  get(key: string, ...rest: unknown[]): Promise<unknown>;
  set(key: string, value: unknown, ...rest: unknown[]): Promise<unknown>;
}

const met = new WeakSet<object>();

/**
 * Stands between Nest's `CacheInterceptor`, or a subclass, and its store, so that a model survives a store
 * that holds JSON. Other users of the same cache manager are not affected.
 */
export function meetCache(interceptor: object): void {
  const cache = interceptor as { cacheManager?: CacheManager; trackBy?: unknown };
  const manager = cache.cacheManager;
  if (!manager || typeof cache.trackBy !== 'function' || met.has(cache)) return;
  met.add(cache);
  // Nest's default store keeps the value itself.
  if (manager.stores?.every(({ serialize }) => !serialize)) return;

  const handlingHere = (): Handling | undefined => {
    const handling = handlingOf(currentRequest());
    return handling?.interceptors.includes(cache) ? handling : undefined;
  };
  const methods: Pick<CacheManager, 'get' | 'set'> = {
    async get(key, ...rest) {
      const handling = handlingHere();
      const stored = await manager.get(key, ...rest);
      return handling && stored != null ? orMiss(() => fromEntry(stored, handling, cache)) : stored;
    },
    async set(key, value, ...rest) {
      const handling = handlingHere();
      const entry = handling ? await orMiss(() => toEntry(value, handling, cache)) : value;
      return entry === undefined && value !== undefined ? value : manager.set(key, entry, ...rest);
    },
  };
  cache.cacheManager = Object.assign(Object.create(manager) as CacheManager, methods);
}

async function orMiss(work: () => unknown): Promise<unknown> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Unstorable) return undefined;
    throw error;
  }
}
