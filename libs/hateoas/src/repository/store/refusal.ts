import type { Type } from '../../core/model/type.js';

/** What the database, or the store on its behalf, refuses because of the input. */
export class Refusal extends Error {
  /** The entity whose row it concerns. */
  type: Type | undefined;

  /** @param fields empty if the database did not say */
  constructor(
    readonly reason:
      | 'unique'
      | 'reference'
      | 'missing'
      | 'value'
      | 'contention'
      | 'busy'
      | 'trigger'
      | 'forbidden'
      | 'fixed'
      | 'ambiguous'
      | 'inexact'
      | 'vague'
      | 'cycle'
      | 'root',
    readonly fields: readonly string[],
    cause?: Error,
  ) {
    super(cause?.message ?? reason, { cause });
  }
}

/** Whether another transaction came between, so that the same write may well succeed now. */
export function isContention(error: unknown): boolean {
  return error instanceof Refusal && error.reason === 'contention';
}
