import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Type } from '../../core/model/type.js';
import type { Column } from '../../repository/store/column.js';
import { Refusal } from '../../repository/store/refusal.js';
import type { Condition, Draft, Position, Row, Selection, Store } from '../../repository/store/store.js';
import { committing } from '../sql/transactions.js';
import { Connection } from './model/connection.js';
import { toRefusal } from './model/database-errors.js';
import { describeColumns, type RelationMetadata } from './model/describe-columns.js';
import { areInverse, describeRelation, type OrmRelation } from './model/describe-relation.js';
import { dialectOf } from './model/dialect.js';
import { hasListeners, metadataFor } from './model/entity-code.js';
import { Junctions } from './model/junctions.js';
import { hasOnlyMembers } from './reading/relation-joins.js';
import { RowDraft } from './writing/row-draft.js';
import { RowFinder } from './reading/row-finder.js';
import { RowReader } from './reading/row-reader.js';
import { RowWriter } from './writing/row-writer.js';
import { type CheckedWhere, checkWhere, valuesFixedBy } from './reading/where-checks.js';

const stores = new WeakMap<EntityMetadata, TypeOrmStore>();

export class TypeOrmStore implements Store {
  readonly type: Type;
  readonly columns: readonly Column[];
  readonly relations: readonly OrmRelation[];
  readonly primaryKey: readonly string[];
  readonly hidesRows: boolean;
  private readonly connection: Connection;
  private readonly reader: RowReader;

  private constructor(
    private readonly source: DataSource,
    private readonly metadata: EntityMetadata,
  ) {
    this.type = metadata.target as Type;
    this.columns = describeColumns(metadata, this.type, source);
    this.primaryKey = metadata.primaryColumns.map(({ propertyName }) => propertyName);
    this.hidesRows = !!metadata.deleteDateColumn;
    this.connection = Connection.of(source);
    this.reader = new RowReader(source, metadata);
    this.relations = metadata.relations.map((relation) => this.relationOf(relation));
  }

  static of(source: DataSource, metadata: EntityMetadata): TypeOrmStore {
    if (!stores.has(metadata)) stores.set(metadata, new TypeOrmStore(source, metadata));
    return stores.get(metadata)!;
  }

  get subtypes(): Store[] {
    return this.metadata.childEntityMetadatas.map((child) => TypeOrmStore.of(this.source, child));
  }

  get readsOtherRows(): boolean {
    return this.reader.readsOtherRows;
  }

  get isInTransaction(): boolean {
    return this.connection.isInTransaction;
  }

  get mayMask(): boolean {
    return hasListeners(this.source, this.metadata, 'load');
  }

  isUnique(fields: readonly string[]): boolean {
    const { primaryColumns: columns, uniques, indices } = this.metadata;
    // An index with a condition is unique among some rows only.
    return [{ columns }, ...uniques, ...indices.filter(({ isUnique, where }) => isUnique && !where)].some(
      (each) =>
        each.columns.length > 0 && each.columns.every(({ propertyPath }) => fields.includes(propertyPath)),
    );
  }

  condition(where: unknown, purpose: 'scope' | 'search'): Condition | undefined {
    return checkWhere(where, this.metadata, purpose, dialectOf(this.source));
  }

  valuesFixedBy(condition: Condition): Row {
    return valuesFixedBy(condition as CheckedWhere, this.metadata);
  }

  find(selection: Selection): Promise<Row[]> {
    return this.run((manager) => this.finder(manager).find(selection));
  }

  findAfter(position: Position | undefined, selection: Selection): ReturnType<Store['findAfter']> {
    return this.run((manager) => this.finder(manager).findAfter(position, selection));
  }

  async complete(rows: readonly Row[], reader?: 'hooks' | 'update' | 'remove'): Promise<void> {
    if (!reader || reader === 'hooks' || hasListeners(this.source, this.metadata, reader))
      await this.run((manager) => this.reader.complete(rows, manager, reader === 'hooks'));
  }

  count(selection: Selection): Promise<number> {
    return this.run((manager) => this.finder(manager).count(selection));
  }

  findIdentities(selection: Selection): Promise<string[]> {
    return this.run((manager) => this.finder(manager).identities(selection));
  }

  /** What load listeners have made of a row is what the other listeners expect. */
  unextended(rows: readonly Row[]): Promise<readonly Row[]> {
    return Promise.resolve(rows);
  }

  transaction<T>(work: (manager: unknown) => Promise<T>, outer?: unknown): Promise<T> {
    return committing<EntityManager, T>(
      (noted) => this.connection.transaction(noted, outer as EntityManager | undefined),
      work,
      (error) => this.refusalFor(error),
    );
  }

  draft(row?: Row, isKeyEnough = false): Draft {
    const entity = row ?? (this.metadata.create() as Row);
    return new RowDraft(entity, !row, metadataFor(entity, this.metadata), this.reader, isKeyEnough, (work) =>
      this.run((manager) => work(this.writerFor(entity, manager), manager)),
    );
  }

  remove(row: Row): Promise<void> {
    return this.run((manager) => this.writerFor(row, manager).remove(row));
  }

  private relationOf(metadata: RelationMetadata): OrmRelation {
    const { source } = this;
    const described = describeRelation(metadata, this.metadata);
    const isJunction = described.holder === 'junction';
    // Relations form rings, so the other end is asked late.
    const target = (): TypeOrmStore => TypeOrmStore.of(source, metadata.inverseEntityMetadata);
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
      referenceIn: (row) =>
        described.holder === 'self' ? this.reader.referenceOf(row, metadata) : undefined,
      findFor: (owners, selection) =>
        this.run((manager) => target().finder(manager).ofOwners(relation, owners, selection)),
      relink: (row, added, removed) =>
        this.run(async (manager) => {
          const junctions = new Junctions(source, manager);
          await junctions.remove(metadata, row, removed);
          await junctions.add(metadata, row, added);
        }),
      unlinkAllBut: (row, kept) =>
        this.run((manager) =>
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

  private finder(manager: EntityManager): RowFinder {
    return new RowFinder(this.source, manager, this.metadata, this.reader);
  }

  private writerFor(row: Row, manager: EntityManager): RowWriter {
    return new RowWriter(this.source, manager, metadataFor(row, this.metadata));
  }

  private run<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    return this.connection.run(work).catch((error: unknown) => {
      throw this.refusalFor(error);
    });
  }

  private refusalFor(error: unknown): unknown {
    const refusal = toRefusal(error, this.metadata, dialectOf(this.source));
    if (refusal instanceof Refusal) refusal.type ??= this.type;
    return refusal;
  }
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
