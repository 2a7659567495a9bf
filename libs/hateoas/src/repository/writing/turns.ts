import type { Store } from '../store/store.js';

/** How long one write may hold up the next. */
const PATIENCE_MS = 2000;

const queuesByStore = new WeakMap<Store, Map<string, (() => void)[]>>();

/**
 * Runs the writes that have the same key one after the other, so that they wait with no connection and plan only once.
 * It only saves work. The database's locks keep them right, also between processes.
 */
export async function inTurn<T>(store: Store, key: string, work: () => Promise<T>): Promise<T> {
  if (store.isInTransaction) return work();
  if (!queuesByStore.has(store)) queuesByStore.set(store, new Map());
  const queues = queuesByStore.get(store)!;
  const queue = queues.get(key) ?? [];
  if (queues.has(key)) await new Promise<void>((resolve) => queue.push(resolve));
  else queues.set(key, queue);
  const close = (): void => {
    if (queues.get(key) === queue) queues.delete(key);
    for (const waiting of queue.splice(0)) waiting();
  };
  let hasPassed = false;
  const pass = (): void => {
    if (!hasPassed) (queue.shift() ?? close)();
    hasPassed = true;
  };
  // In transactions of the application's, any of the others may have the lock that this one waits for.
  const timer = setTimeout(store.mayBeNested ? close : pass, PATIENCE_MS);
  try {
    return await work();
  } finally {
    clearTimeout(timer);
    pass();
  }
}
