import type { Type } from '@nestjs/common';
import { attempt } from '../core/attempt.js';
import { prototypeChain } from '../core/model/type.js';
import { type Decoration, loadedTransformers, type Transformer } from './transformer-copies.js';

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

export function transformationOf(owner: Type, property: string, direction: 'in' | 'out'): Transformation {
  const applying = (decoration: Decoration | undefined): Decoration | undefined => {
    const { toClassOnly = false, toPlainOnly = false } = decoration?.options ?? {};
    return toClassOnly === toPlainOnly || toClassOnly === (direction === 'in') ? decoration : undefined;
  };
  const storages = loadedTransformers().map(({ storage }) => storage);
  const found = <T>(find: (storage: Transformer['storage']) => T): T | undefined =>
    storages.map(find).find(Boolean);
  const exposed = found((each) => applying(each.findExposeMetadata(owner, property)));
  const typed = found((each) => each.findTypeMetadata(owner, property));
  return {
    wireName: exposed?.options?.name ?? property,
    isExcluded: storages.some(
      (each) =>
        applying(each.findExcludeMetadata(owner, property)) ??
        (each.getStrategy(owner) === 'excludeAll' && !exposed),
    ),
    isExposed: !!exposed,
    hasGroups: !!exposed?.options?.groups?.length,
    isTransformed: storages.some(
      (each) => each.findTransformMetadatas(owner, property, direction === 'in' ? 0 : 1).length > 0,
    ),
    type: attempt(() => typed?.typeFunction?.({ newObject: {}, object: {}, property })),
  };
}

/** The properties that `@Expose()` sends. */
export function exposedPropertiesOf(owner: Type): string[] {
  return loadedTransformers().flatMap(({ storage }) => storage.getExposedProperties(owner, 1));
}

/** The copy of class-transformer that has the rules of a class, or else the library's own. */
export function transformerFor(type: Type): Transformer | undefined {
  const hasRules = ({ storage }: Transformer): boolean =>
    Object.entries(storage).some(
      ([name, byClass]) =>
        name.endsWith('Metadatas') &&
        byClass instanceof Map &&
        prototypeChain(type).some((each) => byClass.has(each)),
    );
  return loadedTransformers().find(hasRules) ?? loadedTransformers()[0];
}
