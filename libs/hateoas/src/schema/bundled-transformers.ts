import { readFileSync } from 'node:fs';
import { attempt } from '../core/attempt.js';
import { loadedTransformers } from './transformer-copies.js';

// Each copy of `@Exclude()` has this call, which a minifier keeps.
const EXCLUDE_DECORATOR = /\.addExcludeMetadata\(\{/g;
const checked = new Set<string>();

/**
 * No code can reach the rules of a second class-transformer in a bundle, but the bundle's text shows that it is there.
 * Call this while the application's file loads.
 * @returns the check, for when class-transformer has been loaded
 */
export function watchForBundledCopies(): () => void {
  const files = filesOnStack(() => {
    throw new Error();
  });
  return () => {
    const reachable = loadedTransformers().map(({ failInDecorator }) => filesOnStack(failInDecorator)[0]);
    for (const file of files.filter((each) => !checked.has(each))) {
      const text =
        attempt(() => readFileSync(file.startsWith('file:') ? new URL(file) : file, 'latin1')) ?? '';
      if ((text.match(EXCLUDE_DECORATOR)?.length ?? 0) > reachable.filter((each) => each === file).length)
        throw new Error(
          `The bundle ${file} holds a copy of class-transformer that nestjs-hateoas cannot reach, so a repository would send its @Exclude() columns. Make the application depend on class-transformer, and have the bundler resolve every import of it to that one copy, as with resolve.alias.`,
        );
      checked.add(file);
    }
  };
}

/** The files on the stack of what `work` throws, innermost first. They are those that run, whatever a source map says. */
function filesOnStack(work: () => unknown): string[] {
  // oxlint-disable-next-line typescript/unbound-method -- only put back
  const { prepareStackTrace } = Error;
  Reflect.set(Error, 'prepareStackTrace', (_: Error, sites: NodeJS.CallSite[]) =>
    sites.flatMap((site) => site.getFileName() ?? []),
  );
  try {
    work();
    return [];
  } catch (error) {
    const { stack } = error as { stack: unknown };
    return Array.isArray(stack) ? (stack as string[]) : [];
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  }
}
