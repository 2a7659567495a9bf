import { holdsModel } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { currentRequest } from '../../request/request-context.js';
import { type Handling, handlingOf } from '../handling/handling.js';
import { Doubt } from '../payloads/match-rows.js';
import { hidesModels, keepWaiting, showModels, waitingOf } from '../pipeline/hide-models.js';
import { type Cached, fromEntry, toEntry } from './json-entries.js';
import { Unstorable } from './stored-tree.js';

interface CacheManager {
  /** One Keyv for each store. */
  readonly stores?: readonly { readonly serialize?: unknown }[];
  get(key: string, ...rest: unknown[]): Promise<unknown>;
  set(key: string, value: unknown, ...rest: unknown[]): Promise<unknown>;
}

const met = new WeakSet<object>();
/** The models of payloads that a store keeps as they are. */
const keptModels = new WeakMap<object, unknown>();

/**
 * Stands between Nest's `CacheInterceptor`, or a subclass, and its store, so that links survive there.
 * Other users of the same cache manager are not affected.
 */
export function meetCache(interceptor: object): void {
  const cache = interceptor as { cacheManager?: CacheManager; trackBy?: unknown };
  const manager = cache.cacheManager;
  if (!manager || typeof cache.trackBy !== 'function' || met.has(cache)) return;
  met.add(cache);
  // Nest's default store does.
  const keepsValues = manager.stores?.every(({ serialize }) => !serialize) ?? false;

  const handlingHere = (): Handling | undefined => {
    const handling = handlingOf(currentRequest());
    return handling?.interceptors.includes(cache) ? handling : undefined;
  };
  const methods: Pick<CacheManager, 'get' | 'set'> = {
    async get(key, ...rest) {
      const handling = handlingHere();
      const stored = await manager.get(key, ...rest);
      if (!handling || stored == null) return stored;
      return orMiss(() =>
        toHit(keepsValues ? fromKept(stored) : fromEntry(stored, handling, cache), handling),
      );
    },
    async set(key, value, ...rest) {
      const handling = handlingHere();
      if (!handling || typeof value !== 'object' || value === null) return manager.set(key, value, ...rest);
      const entry = await orMiss(() => {
        const cached = toCached(value, handling);
        if (!keepsValues) return toEntry(cached, handling, cache);
        if (handling.watcher) keptModels.set(value, cached.models);
        return value;
      });
      return entry === undefined ? value : manager.set(key, entry, ...rest);
    },
  };
  cache.cacheManager = Object.assign(Object.create(manager) as CacheManager, methods);
}

function toCached(value: object, handling: Handling): Cached {
  const waiting = waitingOf(handling);
  if (!waiting) return holdsModel(value) ? { models: value } : { data: value };
  if (waiting.isPersonal) throw new Unstorable();
  return { models: showModels(value, handling), data: handling.represents ? value : undefined };
}

function fromKept(stored: unknown): Cached {
  const models = keptModels.get(stored as object);
  return models !== undefined
    ? { models, data: stored }
    : holdsModel(stored)
      ? { models: stored }
      : { data: stored };
}

/** What the interceptors outside the cache are to see. */
function toHit({ models, data }: Cached, handling: Handling): unknown {
  // A client that wanted no hypermedia left this entry, or it is from before the route had @Represent.
  if (handling.represents && (models === undefined || data === undefined) && !isModel(models))
    throw new Unstorable();
  if (
    models === undefined ||
    (handling.endpoint.representation && !handling.represents && data !== undefined)
  )
    return data;
  if (!hidesModels(handling)) return (handling.given = models);
  const bare = keepWaiting(models, handling);
  return handling.represents ? (data ?? bare) : bare;
}

async function orMiss(work: () => unknown): Promise<unknown> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Unstorable || error instanceof Doubt) return undefined;
    throw error;
  }
}
