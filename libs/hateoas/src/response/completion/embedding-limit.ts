import { badParameter } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';

export const MAX_EMBEDDED = 10_000;

/** Resources whose number is known before their models are made. */
export class CountedResources {
  constructor(
    readonly count: number,
    readonly make: () => unknown,
  ) {}
}

/**
 * Adds to what the response embeds on one level, and gives the sum.
 * @param level 0 for what the outermost models and the items of a collection embed
 */
export function countEmbedded(request: RequestContext, level: number, count: number): number {
  const counts = request.noteOf(countEmbedded, (): number[] => []);
  return (counts[level] = (counts[level] ?? 0) + count);
}

export function tooManyEmbedded(parameter: string): Error {
  return badParameter(
    parameter,
    `would embed more than ${MAX_EMBEDDED} resources on one level. Ask for a smaller page, or expand less`,
  );
}
