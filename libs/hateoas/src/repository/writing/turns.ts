import type { Store } from '../store/store.js';

/** How long one write may hold up the next. That one's own transaction may have a lock which the first waits for. */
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
  const timer = setTimeout(close, PATIENCE_MS);
  try {
    return await work();
  } finally {
    clearTimeout(timer);
    (queue.shift() ?? close)();
  }
}
