import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Type } from '../../core/model/type.js';
import type { Column } from '../../repository/store/column.js';
import { Refusal } from '../../repository/store/refusal.js';
import type { Condition, Draft, Position, Row, Selection, Store } from '../../repository/store/store.js';
import { committing } from '../sql/transactions.js';
import { Connection } from './model/connection.js';
import { toRefusal } from './model/database-errors.js';
import { describeColumns } from './model/describe-columns.js';
import { describeRelation, type OrmRelation } from './model/describe-relation.js';
import { dialectOf } from './model/dialect.js';
import { hasListeners, metadataFor } from './model/entity-code.js';
import { ownColumnsOf } from './model/foreign-keys.js';
import { Junctions } from './model/junctions.js';
import { hasOnlyMembers } from './reading/relation-joins.js';
import { RowDraft } from './writing/row-draft.js';
import { RowFinder } from './reading/row-finder.js';
import { RowNotes } from './model/row-notes.js';
import { RowReader } from './reading/row-reader.js';
import { RowWriter } from './writing/row-writer.js';
import { Sql } from './model/sql.js';
import { type CheckedWhere, checkWhere, valuesFixedBy } from './reading/where-checks.js';

const stores = new WeakMap<EntityMetadata, TypeOrmStore>();

export class TypeOrmStore implements Store {
  readonly type: Type;
  readonly columns: readonly Column[];
  readonly relations: readonly OrmRelation[];
  readonly foreignKeys: readonly OrmRelation[];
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
    const relations = metadata.relations.map((relation) =>
      describeRelation(relation, metadata, (target) => TypeOrmStore.of(source, target)),
    );
    this.relations = relations.filter((each) => !each.metadata.embeddedMetadata);
    this.foreignKeys = relations.filter(({ holder }) => holder === 'self');
  }

  static of(source: DataSource, metadata: EntityMetadata): TypeOrmStore {
    if (!stores.has(metadata)) stores.set(metadata, new TypeOrmStore(source, metadata));
    return stores.get(metadata)!;
  }

  get table(): string {
    return this.metadata.tableName;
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

  hasListeners(event: 'load' | 'update' | 'remove'): boolean {
    return hasListeners(this.source, this.metadata, event);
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

  complete(rows: readonly Row[], forHooks?: boolean): Promise<void> {
    return this.run((manager) => this.reader.complete(rows, manager, forHooks));
  }

  count(selection: Selection): Promise<number> {
    return this.run((manager) => this.finder(manager).count(selection));
  }

  findIdentities(selection: Selection): Promise<string[]> {
    return this.run((manager) => this.finder(manager).identities(selection));
  }

  findRelated(relation: OrmRelation, owners: readonly Row[], selection: Selection): Promise<Row[][]> {
    const target = relation.target as TypeOrmStore;
    return this.run((manager) => target.finder(manager).ofOwners(relation, owners, selection));
  }

  storedOf(row: Row): Row {
    return RowNotes.storedOf(row);
  }

  unmasked(rows: readonly Row[]): Promise<Row[]> {
    return Promise.resolve(rows.map((row) => this.storedOf(row)));
  }

  /** What load listeners have made of it is what the other listeners expect. */
  heldOf(row: Row): Promise<Row> {
    return Promise.resolve(row);
  }

  referenceOf(row: Row, { holder, metadata }: OrmRelation): readonly unknown[] | null | undefined {
    return holder === 'self' ? this.reader.referenceOf(row, metadata) : undefined;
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

  relink(row: Row, { metadata }: OrmRelation, added: readonly Row[], removed: readonly Row[]): Promise<void> {
    return this.run(async (manager) => {
      const junctions = new Junctions(this.source, manager);
      await junctions.remove(metadata, row, removed);
      await junctions.add(metadata, row, added);
    });
  }

  canUnlinkUnseen(relation: OrmRelation): boolean {
    const { holder, target, isNullable } = relation;
    const inverse = relation.metadata.inverseRelation;
    const isPlain =
      isNullable &&
      !target.hasListeners('update') &&
      !inverse?.isTreeParent &&
      inverse?.joinColumns.every(({ isUpdate }) => isUpdate) === true;
    return hasOnlyMembers(relation) && (holder === 'junction' || (holder === 'target' && isPlain));
  }

  unlinkAllBut(row: Row, { holder, metadata }: OrmRelation, kept: readonly Row[]): Promise<boolean> {
    return this.run(async (manager) => {
      if (holder === 'junction') return new Junctions(this.source, manager).removeAllBut(metadata, row, kept);
      const { inverseEntityMetadata: target, inverseRelation: inverse } = metadata;
      const sql = new Sql(this.source);
      const cells = new Map(ownColumnsOf(inverse!).map((column) => [column, null]));
      const where = `${sql.refersTo(inverse!.joinColumns, [row])} AND NOT (${sql.hasKeyOf(target, kept)})`;
      return (await new RowWriter(this.source, manager, target).updateWhere(cells, sql, where)) !== 0;
    });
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
