import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Store } from '../../repository/store/store.js';
import type { RelationMetadata } from './model/describe-columns.js';
import { areInverse, describeRelation, type OrmRelation } from './model/describe-relation.js';
import { hasListeners } from './model/entity-code.js';
import { Junctions } from './model/junctions.js';
import { hasOnlyMembers } from './reading/relation-joins.js';
import { RowFinder } from './reading/row-finder.js';
import { RowReader } from './reading/row-reader.js';
import { RowWriter } from './writing/row-writer.js';

/** What a relation needs of the store that has it. */
interface Owner {
  readonly source: DataSource;
  readonly metadata: EntityMetadata;
  readonly reader: RowReader;
  readonly run: <T>(work: (manager: EntityManager) => Promise<T>) => Promise<T>;
}

/** And of the store that it leads to. */
interface Target extends Store {
  readonly relations: readonly OrmRelation[];
  finder(manager: EntityManager): RowFinder;
}

/** @param target is asked late, because relations form rings */
export function relationOf(metadata: RelationMetadata, owner: Owner, target: () => Target): OrmRelation {
  const { source, reader, run } = owner;
  const described = describeRelation(metadata, owner.metadata);
  const isJunction = described.holder === 'junction';
  const relation: OrmRelation = {
    ...described,
    get target(): Store {
      return target();
    },
    get inverse(): OrmRelation | undefined {
      return target().relations.find((other) => areInverse(metadata, other.metadata));
    },
    get canUnlinkUnseen(): boolean {
      return canUnlinkUnseen(source, relation);
    },
    referenceIn: (row) => (described.holder === 'self' ? reader.referenceOf(row, metadata) : undefined),
    findFor: (owners, selection) =>
      run((manager) => target().finder(manager).ofOwners(relation, owners, selection)),
    relink: (row, added, removed) =>
      run(async (manager) => {
        const junctions = new Junctions(source, manager);
        await junctions.remove(metadata, row, removed);
        await junctions.add(metadata, row, added);
      }),
    unlinkAllBut: (row, kept) =>
      run((manager) =>
        isJunction
          ? new Junctions(source, manager).removeAllBut(metadata, row, kept)
          : new RowWriter(source, manager, metadata.inverseEntityMetadata).unlinkAllBut(
              metadata.inverseRelation!,
              row,
              kept,
            ),
      ),
  };
  return relation;
}

function canUnlinkUnseen(source: DataSource, relation: OrmRelation): boolean {
  const { holder, isNullable, deletesOrphans, metadata } = relation;
  const inverse = metadata.inverseRelation;
  if (holder !== 'target') return holder === 'junction' && hasOnlyMembers(relation);
  return (
    hasOnlyMembers(relation) &&
    isNullable &&
    !deletesOrphans &&
    !hasListeners(source, metadata.inverseEntityMetadata, 'update') &&
    !inverse!.isTreeParent &&
    inverse!.joinColumns.every(({ isUpdate }) => isUpdate)
  );
}
