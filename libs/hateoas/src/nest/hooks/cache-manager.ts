import { classOf } from '../../core/model/type.js';
import { hookError } from './patch.js';

export interface CacheManager {
  /** One Keyv for each store. */
  readonly stores?: readonly { readonly serialize?: unknown; readonly store?: unknown }[];
  get(key: string, ...rest: unknown[]): Promise<unknown>;
  set(key: string, value: unknown, ...rest: unknown[]): Promise<unknown>;
}

/** What the library needs of Nest's `CacheInterceptor`: it reads and writes through its field `cacheManager`. */
interface Cache {
  cacheManager?: CacheManager;
  trackBy?: unknown;
}

const facades = new WeakSet<CacheManager>();

/**
 * Stands between a `CacheInterceptor`, or a subclass, and its store. Other users of the same manager are not affected.
 * @param methodsFor gets the manager, and a test for this interceptor that holds behind any proxy
 */
export function hookCacheManager(
  interceptor: Cache,
  methodsFor: (manager: CacheManager, isThis: (each: Cache) => boolean) => Pick<CacheManager, 'get' | 'set'>,
): void {
  const manager = interceptor.cacheManager;
  if (!manager || facades.has(manager) || typeof interceptor.trackBy !== 'function') return;
  const facade = Object.create(manager) as CacheManager;
  const isThis = ({ cacheManager }: Cache): boolean => cacheManager === facade;
  facades.add(Object.assign(facade, methodsFor(manager, isThis)));
  Reflect.set(interceptor, 'cacheManager', facade);
  if (!isThis(interceptor))
    throw hookError(
      `${classOf(interceptor)?.name}.cacheManager`,
      'a cache hit would lose its links',
      'frozen',
    );
}
