/** A programming error in building a link. `problem` ends with the remedy. */
export function linkError(target: string, problem: string, cause?: unknown): Error {
  return new Error(`Cannot link to ${target}: ${problem}`, cause === undefined ? undefined : { cause });
}
