import type { Type } from '@nestjs/common';

interface Decoration {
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

/** What class-transformer does to one property, on its way in or out. */
export interface Transformation {
  readonly wireName: string;
  readonly isExcluded: boolean;
  /** Whether the serializer reads it even where it is not enumerable. */
  readonly isExposed: boolean;
  /** Whether only some serializer groups get it. */
  readonly hasGroups: boolean;
  readonly isTransformed: boolean;
  /** What `@Type()` names. */
  readonly type: Type | undefined;
}

let storage: TransformerStorage | undefined;

/** class-transformer has no public way to its metadata; Nest's mapped types read the same file. It is optional. */
export async function loadTransformerMetadata(): Promise<void> {
  // @ts-expect-error -- the package has no types for this file
  const loading = import('class-transformer/cjs/storage.js') as Promise<{
    defaultMetadataStorage: TransformerStorage;
  }>;
  storage = await loading.then(
    ({ defaultMetadataStorage }) => defaultMetadataStorage,
    () => undefined,
  );
}

export function transformationOf(owner: Type, property: string, direction: 'in' | 'out'): Transformation {
  const applying = (decoration: Decoration | undefined): Decoration | undefined => {
    const { toClassOnly = false, toPlainOnly = false } = decoration?.options ?? {};
    return toClassOnly === toPlainOnly || toClassOnly === (direction === 'in') ? decoration : undefined;
  };
  const exposed = applying(storage?.findExposeMetadata(owner, property));
  const typed = storage?.findTypeMetadata(owner, property);
  return {
    wireName: exposed?.options?.name ?? property,
    isExcluded:
      !!applying(storage?.findExcludeMetadata(owner, property)) ||
      (storage?.getStrategy(owner) === 'excludeAll' && !exposed),
    isExposed: !!exposed,
    hasGroups: !!exposed?.options?.groups?.length,
    isTransformed: !!storage?.findTransformMetadatas(owner, property, direction === 'in' ? 0 : 1).length,
    type: attempt(() => typed?.typeFunction?.({ newObject: {}, object: {}, property })),
  };
}

/** The properties that `@Expose()` sends. */
export function exposedPropertiesOf(owner: Type): string[] {
  return storage?.getExposedProperties(owner, 1) ?? [];
}

/** Constructors, conditions and type functions are the user's, and may refuse a probe. */
export function attempt<T>(probe: () => T): T | undefined {
  try {
    return probe();
  } catch {
    return undefined;
  }
}
