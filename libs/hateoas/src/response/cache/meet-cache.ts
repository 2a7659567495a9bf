import { copyData, holdsModel } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { isPromiseLike } from '../../core/model/type.js';
import { type CacheManager, hookCacheManager } from '../../nest/hooks/cache-manager.js';
import { currentRequest } from '../../request/request-context.js';
import { Doubt } from '../changes/doubt.js';
import { type Handling, handlingOf } from '../handling/handling.js';
import { WaitingModels } from '../payloads/waiting-models.js';
import { hidesModels, keepWaiting, showModels, waitingOf } from '../pipeline/hide-models.js';
import { noteStateTag } from '../preconditions/entity-tags.js';
import { type Cached, fromEntry, stateTagIn, toEntry } from './json-entries.js';
import { Unstorable } from './stored-tree.js';

/** The models that wait for data which a store keeps as it is. They live as long as the store holds its object. */
interface Kept {
  readonly key: string;
  readonly data: object;
  readonly waiting: WaitingModels;
  readonly wasRepresented: boolean;
}
const keptByManager = new WeakMap<CacheManager, WeakMap<object, Kept>>();
/** The state tags of what such a store keeps, by key. */
const stateTags = new WeakMap<object, Map<string, string>>();

/** If the interceptor is a cache, makes links survive in its store. */
export function meetCache(interceptor: object): void {
  hookCacheManager(interceptor, keepingLinks);
}

function keepingLinks(
  manager: CacheManager,
  isCache: (each: object) => boolean,
): Pick<CacheManager, 'get' | 'set'> {
  // Nest's default store does. Any other may copy or serialise, and a JSON entry is right in all of them.
  const keepsValues =
    manager.stores?.every((each) => 'serialize' in each && !each.serialize && each.store instanceof Map) ??
    false;
  const kept = keptByManager.get(manager) ?? new WeakMap<object, Kept>();
  keptByManager.set(manager, kept);

  const handlingHere = (): Handling | undefined => {
    const handling = handlingOf(currentRequest());
    return handling?.interceptors.some(isCache) ? handling : undefined;
  };
  const cacheIn = ({ interceptors }: Handling): object => interceptors.find(isCache)!;
  return {
    async get(key, ...rest) {
      const handling = handlingHere();
      const stored = await manager.get(key, ...rest);
      if (!handling || stored == null) return stored;
      handling.wasReached = true;
      const known = kept.get(stored as object);
      const hit = await orMiss(() => {
        if (known?.key === key) return hidesModels(handling) ? resume(known, handling) : known.data;
        return toHit(
          keepsValues ? asCached(stored) : fromEntry(stored, handling, cacheIn(handling)),
          handling,
        );
      });
      const stateTag = keepsValues ? stateTags.get(stored as object)?.get(key) : stateTagIn(stored);
      if (hit !== undefined && stateTag) noteStateTag(stateTag, handling.request);
      return hit;
    },
    async set(key, given, ...rest) {
      const handling = handlingHere();
      // An interceptor inside the cache may give a promise.
      const value: unknown = handling && isPromiseLike(given) ? await given : given;
      if (handling?.isPersonal) return value;
      if (!handling || typeof value !== 'object' || value === null) return manager.set(key, value, ...rest);
      const entry = await orMiss(() => {
        const waiting = waitingOf(handling);
        if (waiting?.isPersonal) throw new Unstorable();
        if (keepsValues) return keep(key, value, handling, kept);
        const cached = waiting
          ? { models: showModels(value, handling), data: handling.represents ? value : undefined }
          : asCached(value);
        return toEntry(cached, handling, cacheIn(handling));
      });
      if (keepsValues && entry && handling.stateTag)
        stateTags.set(entry, (stateTags.get(entry) ?? new Map<string, string>()).set(key, handling.stateTag));
      return entry === undefined ? value : manager.set(key, entry, ...rest);
    },
  };
}

/** Gives what to store. One entity may be cached under several keys, with other links under each. */
function keep(key: string, data: object, handling: Handling, kept: WeakMap<object, Kept>): object {
  const waiting = waitingOf(handling);
  const isOthers = (kept.get(data)?.key ?? key) !== key;
  if (!waiting) {
    if (!isOthers) kept.delete(data);
    return data;
  }
  const stored = isOthers ? copyData(data) : data;
  kept.set(stored, { key, data, waiting: waiting.fork(), wasRepresented: handling.represents });
  return stored;
}

function resume({ data, waiting, wasRepresented }: Kept, handling: Handling): object {
  // What was assembled for `@Represent` is not for a client that wants the plain answer.
  if (handling.represents || !wasRepresented) keepWaiting(waiting.fork(), handling);
  return data;
}

function asCached(value: unknown): Cached {
  return holdsModel(value) ? { models: value } : { data: value };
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
  const source = handling.represents ? (data as object | undefined) : undefined;
  return keepWaiting(WaitingModels.of(models as object, source, false), handling).data;
}

async function orMiss(work: () => unknown): Promise<unknown> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Unstorable || error instanceof Doubt) return undefined;
    throw error;
  }
}
