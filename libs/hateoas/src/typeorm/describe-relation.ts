import type { EntityMetadata } from 'typeorm';
import type { Relation, Store } from '../repository/store/store.js';
import type { RelationMetadata } from './describe-columns.js';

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
  const key =
    holder === 'junction' ? [] : (holder === 'self' ? relation : relation.inverseRelation!).joinColumns;
  const properties = holder === 'self' ? key.filter(({ isVirtual }) => !isVirtual) : [];
  return {
    name: relation.propertyName,
    metadata: relation,
    owner,
    holder,
    isMany: relation.isManyToMany || relation.isOneToMany,
    isNullable: key.every(({ isNullable }) => isNullable),
    keyColumns: Object.fromEntries(
      properties.map(({ propertyName, referencedColumn }) => [propertyName, referencedColumn!.propertyName]),
    ),
    isEager: relation.isEager,
    idFields: owner.relationIds.filter((each) => each.relation === relation).map((each) => each.propertyName),
    get inverse(): Relation | undefined {
      return this.target.relations.find(({ name }) => name === relation.inverseRelation?.propertyPath);
    },
    get target(): Store {
      return storeOf(relation.inverseEntityMetadata);
    },
  };
}
