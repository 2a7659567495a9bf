import { groupBy } from '../core/group-by.js';
import type { TypeOrRel } from '../core/model/model-types.js';
import { goesByRel, type RelationNames } from '../core/relation/relation-names.js';

/** Gives a function that finds the entries of a type, in their order. Only a type that goes by its rel needs a search. */
export function byType<T extends { readonly type: TypeOrRel }>(
  all: readonly T[],
  names: RelationNames,
): (type: TypeOrRel) => readonly T[] {
  const groups = groupBy(all, ({ type }) => type);
  const rels = [...groups.keys()].filter(goesByRel);
  const found = new Map<TypeOrRel, readonly T[]>();
  return (type) => {
    if (!found.has(type)) {
      const needsSearch = goesByRel(type) || rels.some((each) => names.isSame(each, type));
      found.set(
        type,
        needsSearch ? all.filter((each) => names.isSame(each.type, type)) : (groups.get(type) ?? []),
      );
    }
    return found.get(type)!;
  };
}
