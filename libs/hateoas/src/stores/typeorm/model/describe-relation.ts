import type { EntityMetadata } from 'typeorm';
import type { Relation, Store } from '../../../repository/store/store.js';
import type { RelationMetadata } from './describe-columns.js';
import { ownColumnsOf } from './foreign-keys.js';

export interface OrmRelation extends Relation {
  readonly metadata: RelationMetadata;
  readonly owner: EntityMetadata;
}

/** @param storeOf is asked late, because relations form rings */
export function describeRelation(
  relation: RelationMetadata,
  owner: EntityMetadata,
  storeOf: (metadata: EntityMetadata) => Store,
): OrmRelation {
  const holder = relation.isManyToMany ? 'junction' : relation.isWithJoinColumn ? 'self' : 'target';
  const holding =
    holder === 'junction' ? undefined : holder === 'self' ? relation : relation.inverseRelation!;
  const properties = holder === 'self' ? relation.joinColumns.filter(({ isVirtual }) => !isVirtual) : [];
  return {
    name: relation.propertyPath,
    metadata: relation,
    owner,
    holder,
    isMany: relation.isManyToMany || relation.isOneToMany,
    isNullable: (holding ? ownColumnsOf(holding) : []).every(({ isNullable }) => isNullable),
    keyColumns: Object.fromEntries(
      properties.map(({ propertyPath, referencedColumn }) => [propertyPath, referencedColumn!.propertyName]),
    ),
    isEager: relation.isEager,
    idFields: owner.relationIds
      .filter(
        (each) => each.relation === relation && !owner.findColumnWithPropertyPathStrict(each.propertyName),
      )
      .map((each) => each.propertyName),
    get inverse(): Relation | undefined {
      // Either side alone may name the other.
      const isInverse = ({ metadata: other }: OrmRelation): boolean =>
        relation.inverseRelation
          ? other.propertyPath === relation.inverseRelation.propertyPath
          : other.inverseRelation?.propertyPath === relation.propertyPath &&
            other.inverseRelation.target === relation.target;
      return ([...this.target.relations, ...this.target.foreignKeys] as OrmRelation[]).find(isInverse);
    },
    get target(): Store {
      return storeOf(relation.inverseEntityMetadata);
    },
  };
}
