/** Where `work` threw, innermost first; without it, where this was called. No source map has changed them. */
export function callSites(work?: () => unknown): NodeJS.CallSite[] {
  const found: unknown = Reflect.get(Error, 'prepareStackTrace');
  Reflect.set(Error, 'prepareStackTrace', (_: Error, sites: NodeJS.CallSite[]) => sites);
  try {
    work?.();
    throw new Error();
  } catch (error) {
    const { stack } = error as { stack: unknown };
    return Array.isArray(stack) ? (stack as NodeJS.CallSite[]).slice(work ? 0 : 1) : [];
  } finally {
    Reflect.set(Error, 'prepareStackTrace', found);
  }
}
