import { isPromiseLike } from '../model/type.js';

/** Work that is mostly synchronous stays so: a promise for each of a thousand items would cost more than the items. */
export type MaybePromise<T> = T | Promise<T>;

export function after<T, R>(value: T | PromiseLike<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return isPromiseLike(value) ? Promise.resolve(value as PromiseLike<T>).then(next) : next(value);
}

/** Passes a value through steps, and waits only for those that give a promise. */
export function inTurn(
  value: unknown,
  steps: readonly ((value: unknown) => unknown)[],
): MaybePromise<unknown> {
  return steps.reduce<unknown>((current, step) => after(current, step), value);
}
