import { isPromiseLike } from '../model/type.js';

/** Work that is mostly synchronous stays so: a promise for each of a thousand items would cost more than the items. */
export type MaybePromise<T> = T | Promise<T>;

export function after<T, R>(value: T | PromiseLike<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return isPromiseLike(value) ? Promise.resolve(value as PromiseLike<T>).then(next) : next(value);
}
