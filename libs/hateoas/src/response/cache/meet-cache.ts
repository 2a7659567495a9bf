import { copyData, holdsModel } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { isPromiseLike } from '../../core/model/type.js';
import { type CacheManager, hookCacheManager } from '../../nest/hooks/cache-manager.js';
import { currentRequest } from '../../request/request-context.js';
import { requestedExpansions } from '../completion/expand-parameter.js';
import { type Handling, handlingOf } from '../handling/handling.js';
import { hiddenPreviews, hideModels, showModels } from '../interception/interception.js';
import { answerWithoutAdded, mayHaveMovedAdded } from '../matching/added-fields.js';
import { Doubt } from '../matching/doubt.js';
import { Outcome } from '../matching/outcome.js';
import type { Passage } from '../matching/passage.js';
import { noteStateTag } from '../preconditions/entity-tags.js';
import { mayShowForms } from '../rendering/negotiation.js';
import { type Cached, fromEntry, stateTagIn, toEntry } from './json-entries.js';
import { Unstorable } from './stored-tree.js';

/** The models that wait for data which a store keeps as it is. They live as long as the store holds its object. */
interface Kept {
  readonly key: string;
  readonly data: object;
  readonly passage: Passage;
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
        if (known?.key === key) return resume(known, stored, handling);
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
        if (keepsValues) return keep(key, value, handling, kept);
        return toEntry(toCached(value, handling), handling, cacheIn(handling));
      });
      if (keepsValues && entry && handling.stateTag)
        stateTags.set(entry, (stateTags.get(entry) ?? new Map<string, string>()).set(key, handling.stateTag));
      return entry === undefined ? value : manager.set(key, entry, ...rest);
    },
  };
}

/** Gives what to store. One entity may be cached under several keys, with other links under each. */
function keep(key: string, data: object, handling: Handling, kept: WeakMap<object, Kept>): object {
  const { passage, represents } = handling;
  const isOthers = (kept.get(data)?.key ?? key) !== key;
  if (!passage) {
    if (!isOthers) kept.delete(data);
    return data;
  }
  const plain = represents ? plainAnswer(data, passage) : data;
  const stored = isOthers ? copyData(plain) : plain;
  kept.set(stored, { key, data, passage: passage.fork(), wasRepresented: represents });
  return stored;
}

async function resume(
  { data, passage, wasRepresented }: Kept,
  stored: unknown,
  handling: Handling,
): Promise<unknown> {
  const { request, endpoint, represents } = handling;
  const { projection } = passage;
  // What was assembled for `@Represent` is not for a client that wants the plain answer.
  if (wasRepresented && !represents) return stored;
  const lacksSomething =
    (!projection.withForms && mayShowForms(request)) ||
    (!endpoint.readsExpand && requestedExpansions(request.query).length > 0);
  if (lacksSomething || (await hiddenPreviews(projection, handling)).length > 0) throw new Unstorable();
  handling.passage = passage.fork();
  return data;
}

function toCached(data: object, handling: Handling): Cached {
  const { passage, represents } = handling;
  const models = passage && !isModel(data) ? showModels(data, passage, handling) : data;
  if (models === data) return asCached(represents && passage ? plainAnswer(data, passage) : data);
  return represents ? { models, data: plainAnswer(data, passage!), sources: data } : { models };
}

/** Under `@Represent`, an entry also answers the clients that want no hypermedia. */
function plainAnswer(data: object, passage: Passage): object {
  if (!passage.projection.root.isCopy) return data;
  const outcome = new Outcome(passage, data);
  if (mayHaveMovedAdded(outcome)) throw new Unstorable();
  return answerWithoutAdded(outcome);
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
  if (!handling.hidesModels) return (handling.given = models);
  return hideModels(
    models as object,
    handling.represents ? (data as object | undefined) : undefined,
    handling,
  );
}

async function orMiss(work: () => unknown): Promise<unknown> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Unstorable || error instanceof Doubt) return undefined;
    throw error;
  }
}
