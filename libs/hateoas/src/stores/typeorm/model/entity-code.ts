import {
  BaseEntity,
  type DataSource,
  type EntityManager,
  type EntityMetadata,
  type EntitySubscriberInterface,
} from 'typeorm';
import { isSameOrSubclass, prototypeChain, type Type } from '../../../core/model/type.js';
import { exposedPropertiesOf, transformationOf } from '../../../schema/transformer-metadata.js';

const EVENTS = {
  load: ['afterLoad'],
  insert: ['beforeInsert', 'afterInsert'],
  inserted: ['afterInsert'],
  update: ['beforeUpdate', 'afterUpdate'],
  updated: ['afterUpdate'],
  remove: ['beforeRemove', 'afterRemove', 'beforeSoftRemove', 'afterSoftRemove'],
} as const;

/** Subscribers may join at any time, so this is not remembered. */
export function hasListeners(
  source: DataSource,
  metadata: EntityMetadata,
  event: keyof typeof EVENTS,
): boolean {
  const hears = (subscriber: EntitySubscriberInterface, { target }: EntityMetadata): boolean => {
    const type = subscriber.listenTo?.();
    return !type || type === Object || typeof type !== 'function' || isSameOrSubclass(target, type);
  };
  return EVENTS[event].some((name) =>
    [metadata, ...metadata.childEntityMetadatas].some(
      (each) =>
        each[`${name}Listeners`].length > 0 ||
        source.subscribers.some((subscriber) => name in subscriber && hears(subscriber, each)),
    ),
  );
}

/** Runs the listeners and subscribers of a write. TypeORM's types leave out the key that `save` gives them too. */
export function announce(
  { queryRunner }: EntityManager,
  event: `${'Before' | 'After'}${'Insert' | 'Update' | 'Remove' | 'SoftRemove'}`,
  metadata: EntityMetadata,
  ...details: unknown[]
): Promise<void> | undefined {
  // Only a write that nothing listens to goes without a transaction, and so without a runner.
  return queryRunner?.broadcaster.broadcast(event, metadata, ...(details as []));
}

/** Whether the entity has a method, a getter or a `@Transform`, any of which may read its relations. */
export function hasOwnCode(metadata: EntityMetadata): boolean {
  const classes = [metadata, ...metadata.childEntityMetadatas].flatMap((each) => [
    each.target,
    ...each.allEmbeddeds.map(({ type }) => type),
  ]);
  const names = metadata.columns.map(({ propertyName }) => propertyName);
  return classes.some(
    (type) =>
      typeof type === 'function' &&
      (prototypeChain(type.prototype)
        .slice(0, -1)
        .some((each) => each !== BaseEntity.prototype && Object.getOwnPropertyNames(each).length > 1) ||
        [...names, ...exposedPropertiesOf(type as Type)].some(
          (name) => transformationOf(type as Type, name, 'out').isTransformed,
        )),
  );
}

/** The metadata of the whole table. */
export function rootOf(metadata: EntityMetadata): EntityMetadata {
  return metadata.tableType === 'entity-child' ? metadata.parentEntityMetadata : metadata;
}

/** The metadata of the row's own class, where a table holds several. */
export function metadataFor(row: object, metadata: EntityMetadata): EntityMetadata {
  return metadata.childEntityMetadatas.find(({ target }) => target === row.constructor) ?? metadata;
}
