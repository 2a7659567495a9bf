import { describeValue } from '../link/describe-value.js';
import { checkRel } from '../link/link.js';
import type { Type } from '../model/type.js';

interface Rels {
  itemRelation?: string;
  collectionRelation?: string;
}

const RELS = Symbol('rels');

/**
 * Names the rels of a class and its subclasses, ahead of any `RelProvider`.
 *
 * For example: `@Relation({ collectionRelation: 'staff' }) class Employee {}`
 */
export function Relation(rels: { itemRelation?: string; collectionRelation?: string }): ClassDecorator {
  if (typeof rels !== 'object' || rels === null) {
    throw new TypeError(
      `@Relation takes { itemRelation, collectionRelation }, but got ${describeValue(rels)}.`,
    );
  }
  for (const rel of [rels.itemRelation, rels.collectionRelation]) if (rel !== undefined) checkRel(rel);
  return (target) => {
    Object.defineProperty(target, RELS, {
      value: { ...declaredRels(target as unknown as Type), ...rels },
      configurable: true,
    });
  };
}

export function declaredRels(type: Type): Rels | undefined {
  return (type as { [RELS]?: Rels })[RELS];
}
