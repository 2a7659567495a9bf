import type { EntityMetadata } from 'typeorm';
import type { Relation } from '../../../repository/store/store.js';
import type { RelationMetadata } from './describe-columns.js';
import { foreignKeysOf } from './foreign-keys.js';

export interface OrmRelation extends Relation {
  readonly metadata: RelationMetadata;
  readonly owner: EntityMetadata;
}

/** What the metadata says of a relation, apart from its other end. */
export function describeRelation(
  relation: RelationMetadata,
  owner: EntityMetadata,
): Omit<
  OrmRelation,
  'target' | 'inverse' | 'canUnlinkUnseen' | 'referenceIn' | 'findFor' | 'relink' | 'unlinkAllBut'
> {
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
    isNullable: !holding || foreignKeysOf(holding.entityMetadata).canBeCleared(holding.propertyPath),
    deletesOrphans: relation.isOneToMany && !!holding!.orphanedRowAction?.endsWith('delete'),
    keyColumns: Object.fromEntries(
      properties.map(({ propertyPath, referencedColumn }) => [propertyPath, referencedColumn!.propertyName]),
    ),
    isEager: relation.isEager,
    shapesTree: relation.isTreeParent || relation.isTreeChildren,
    idFields: owner.relationIds
      .filter(
        (each) => each.relation === relation && !owner.findColumnWithPropertyPathStrict(each.propertyName),
      )
      .map((each) => each.propertyName),
  };
}

/** Either side alone may name the other. */
export function areInverse(relation: RelationMetadata, other: RelationMetadata): boolean {
  return relation.inverseRelation
    ? other.propertyPath === relation.inverseRelation.propertyPath
    : other.inverseRelation?.propertyPath === relation.propertyPath &&
        other.inverseRelation.target === relation.target;
}
