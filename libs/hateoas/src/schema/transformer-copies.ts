import Module from 'node:module';
import type { Type } from '@nestjs/common';
import { attempt } from '../core/attempt.js';

export interface Decoration {
  options?: { name?: string; groups?: string[]; toClassOnly?: boolean; toPlainOnly?: boolean };
}

interface TransformerStorage {
  getStrategy(type: Type): string;
  findExposeMetadata(type: Type, property: string): Decoration | undefined;
  findExcludeMetadata(type: Type, property: string): Decoration | undefined;
  findTransformMetadatas(type: Type, property: string, direction: number): unknown[];
  getExposedProperties(type: Type, direction: number): string[];
  findTypeMetadata(type: Type, property: string): { typeFunction?(context: object): Type } | undefined;
}

/** One copy of class-transformer. It has no public way to its rules; Nest's mapped types read the same file. */
export interface Transformer {
  readonly storage: TransformerStorage;
  readonly toInstance: ToInstance;
  /** Its stack tells which file the copy stands in. */
  readonly failInDecorator: () => void;
}

type ToInstance = <T>(type: Type<T>, plain: object) => T;

interface Entry {
  Exclude(): (target: object, property: string) => void;
  /** Before 0.5, and in Nest's fork, it has the other name. */
  plainToInstance?: ToInstance;
  plainToClass: ToInstance;
}
type StorageFile = { defaultMetadataStorage?: TransformerStorage } | undefined;

/** Each has a storage of its own. Node uses the first, and a bundler any. */
const BUILDS = ['cjs', 'esm5', 'esm2015'] as const;

let transformers: readonly Transformer[] = [];
// As the library loads, and with it the application's classes. After Jest's `resetModules`, an import gives an empty copy.
const loading = ownTransformer();
loading.catch(() => undefined);

/** The copy that this library resolves comes first. None where the package, which is optional, is not installed. */
export function loadedTransformers(): readonly Transformer[] {
  return transformers;
}

/** Throws where class-transformer is there but its rules cannot be read. */
export async function loadTransformers(): Promise<void> {
  const own = await loading;
  const others = requiredTransformers().filter(({ storage }) => storage !== own?.storage);
  transformers = own ? [own, ...others] : others;
}

async function ownTransformer(): Promise<Transformer | undefined> {
  let entry: Entry;
  // A bundler takes an import as optional only inside a `try`.
  try {
    entry = await import('class-transformer');
  } catch (cause) {
    // The package itself is missing, and not a file or chunk whose path holds its name. ncc leaves a `require` for one.
    if (/class-transformer(?![\w/\\.@-])|require is not defined/.test(String(cause).split('\n', 1)[0]!))
      return undefined;
    throw unreadable(`it failed to load (${String(cause)})`, cause);
  }
  class Probe {}
  const decorate = attempt(() => entry.Exclude());
  // A test's mock has hidden nothing.
  if (!decorate) return undefined;
  decorate(Probe.prototype, 'field');
  for (const build of BUILDS) {
    const storage = ((await storageFile(build)) as StorageFile)?.defaultMetadataStorage;
    if (storage?.findExcludeMetadata(Probe, 'field')) return transformerOf(storage, entry);
  }
  throw unreadable('its decorators write to none of the storage files that can be imported');
}

async function storageFile(build: (typeof BUILDS)[number]): Promise<unknown> {
  try {
    if (build === 'cjs') return await import('class-transformer/cjs/storage.js');
    if (build === 'esm5') return await import('class-transformer/esm5/storage.js');
    return await import('class-transformer/esm2015/storage.js');
  } catch {
    return undefined;
  }
}

/** In a workspace, the package with the entities may have a copy of its own. */
function requiredTransformers(): Transformer[] {
  const loaded = (Module as { _cache?: Record<string, { exports: unknown } | undefined> })._cache ?? {};
  return Object.keys(loaded)
    .filter((file) => /[\\/]class-transformer[\\/]cjs[\\/]storage\.js$/.test(file))
    .flatMap((file) => {
      const storage = (loaded[file]!.exports as StorageFile)?.defaultMetadataStorage;
      const entry = loaded[file.replace(/storage\.js$/, 'index.js')]?.exports as Entry | undefined;
      return storage && entry ? [transformerOf(storage, entry)] : [];
    });
}

function transformerOf(storage: TransformerStorage, entry: Entry): Transformer {
  return {
    storage,
    toInstance: entry.plainToInstance ?? entry.plainToClass,
    failInDecorator: () => entry.Exclude()(null as never, ''),
  };
}

function unreadable(reason: string, cause?: unknown): Error {
  return new Error(
    `HateoasModule cannot read the rules of class-transformer, so @Exclude() fields could be sent: ${reason}. Bundle all of that package's files or none, and in Vitest, do not inline it.`,
    { cause },
  );
}
