/** Constructors, conditions, type functions and proxies are the user's, and may refuse a probe. */
export function attempt<T>(probe: () => T): T | undefined {
  try {
    return probe();
  } catch {
    return undefined;
  }
}
