import { isPromiseLike } from '../model/type.js';
import type { MaybePromise } from './maybe-async.js';

/** Small enough to leave some of a default database pool to other requests. */
const CONCURRENCY = 8;

/** Maps in order, with a bounded number of tasks pending. After a failure it starts no more. */
export function mapBounded<T, R>(items: readonly T[], task: (item: T) => MaybePromise<R>): MaybePromise<R[]> {
  const results: R[] = [];
  let next = 0;
  const work = async (first?: { index: number; pending: Promise<R> }): Promise<void> => {
    try {
      if (first) results[first.index] = await first.pending;
      while (next < items.length) {
        const index = next++;
        results[index] = await task(items[index]!);
      }
    } catch (error) {
      next = items.length;
      throw error;
    }
  };

  while (next < items.length) {
    const index = next++;
    const result = task(items[index]!);
    if (isPromiseLike(result)) {
      const others = Math.min(CONCURRENCY - 1, items.length - next);
      return Promise.all([
        work({ index, pending: result as Promise<R> }),
        ...Array.from({ length: others }, () => work()),
      ]).then(() => results);
    }
    results[index] = result;
  }
  return results;
}
