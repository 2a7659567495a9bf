import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { attempt } from '../core/attempt.js';
import { callSites } from '../nest/call-sites.js';
import { loadedTransformers } from './transformer-copies.js';

// Each copy of `@Exclude()` has this call, which a minifier keeps.
const EXCLUDE_DECORATOR = /\.addExcludeMetadata\(\{/g;
const CHUNK_IMPORT = /(?:from|import|require\()\s*["'](\.\.?\/[^"']+\.[cm]?js)["']/g;
const checked = new Set<string>();

/**
 * No code can reach the rules of a second class-transformer in a bundle, but the bundle's text shows that it is there.
 * Call this while the application's file loads.
 * @returns the check, for when class-transformer has been loaded
 */
export function watchForBundledCopies(): () => void {
  const callers = callSites().flatMap((site) => fileOf(site) ?? []);
  return () => {
    const reachable = loadedTransformers().map(({ failInDecorator }) =>
      fileOf(callSites(failInDecorator)[0]),
    );
    const files = new Set(callers);
    for (const file of files) {
      if (checked.has(file)) continue;
      const text = attempt(() => readFileSync(file, 'latin1')) ?? '';
      // Code that runs through `eval`, as in webpack's development mode, has no file.
      if (
        (text.match(EXCLUDE_DECORATOR)?.length ?? 0) >
        reachable.filter((each) => !each || each === file).length
      )
        throw new Error(
          `The bundle ${file} holds a copy of class-transformer that nestjs-hateoas cannot reach, so a repository would send its @Exclude() columns. Bundle class-transformer, Nest and nestjs-hateoas together, or none of them. If a linked package brings its own copy, resolve every import to the application's, as with resolve.alias.`,
        );
      if (file.includes('node_modules')) continue;
      for (const [, chunk] of text.matchAll(CHUNK_IMPORT)) files.add(resolve(dirname(file), chunk!));
    }
    for (const file of files) checked.add(file);
  };
}

function fileOf(site: NodeJS.CallSite | undefined): string | undefined {
  const name = site?.getFileName() ?? undefined;
  return name?.startsWith('file:') ? fileURLToPath(name) : name;
}
