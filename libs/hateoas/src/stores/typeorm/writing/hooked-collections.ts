import type { EntityManager, EntityMetadata } from 'typeorm';
import type { Row } from '../../../repository/store/store.js';
import type { RelationMetadata } from '../model/describe-columns.js';
import type { EntityEdits } from './entity-edits.js';

export type Collections = Map<RelationMetadata, unknown>;

/** The relations with their keys in other rows that a hook has set. */
export async function editedCollections(
  entity: Row,
  metadata: EntityMetadata,
  edits: EntityEdits,
  isNew: boolean,
): Promise<Collections> {
  const edited: Collections = new Map();
  for (const relation of metadata.relations.filter((each) => !each.isWithJoinColumn)) {
    const isAssigned = edits.wasAssigned(relation);
    if (!isAssigned && !edits.wasEdited(relation)) continue;
    if (!isAssigned && !isNew && !relation.isEager && !relation.isLazy)
      throw new Error(
        `A hook changed ${metadata.name}.${relation.propertyPath} in place, but its members are not loaded. Assign all of them, or use change.manager.`,
      );
    const value: unknown = await (edits.valueOf(relation) as unknown);
    edited.set(relation, Array.isArray(value) ? [...(value as unknown[])] : value);
  }
  return edited;
}

/** TypeORM saves them, with their cascades, but with nothing else of the entity beside them. */
export async function saveCollections(
  entity: Row,
  metadata: EntityMetadata,
  collections: Collections,
  manager: EntityManager,
): Promise<void> {
  const key = metadata.getEntityIdMap(entity)!;
  for (const [relation, value] of collections) {
    const skeleton = { ...key };
    const { deleteDateColumn } = relation.inverseEntityMetadata;
    // No hook has seen the members that are soft-deleted, so none means to unlink them.
    if (deleteDateColumn && Array.isArray(value)) {
      const stored = await manager
        .createQueryBuilder<Row>(metadata.target, 'owner')
        .withDeleted()
        .innerJoinAndSelect(
          `owner.${relation.propertyPath}`,
          'member',
          `member.${deleteDateColumn.propertyPath} IS NOT NULL`,
        )
        .whereInIds(key)
        .callListeners(false)
        .getOne();
      const deleted = ((stored && relation.getEntityValue(stored)) ?? []) as Row[];
      value.push(...deleted.map((member) => relation.inverseEntityMetadata.getEntityIdMap(member)));
    }
    relation.setEntityValue(skeleton, value);
    await manager.save(metadata.target, skeleton);
  }
}
