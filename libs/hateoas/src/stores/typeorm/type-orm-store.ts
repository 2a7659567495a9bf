import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Type } from '../../core/model/type.js';
import type { Column } from '../../repository/store/column.js';
import { Refusal } from '../../repository/store/refusal.js';
import { inBatches } from '../../repository/store/row-keys.js';
import type {
  AfterCommit,
  Condition,
  Draft,
  Locked,
  LockMode,
  Position,
  Row,
  Selection,
  SimpleWrite,
  Store,
  Transact,
} from '../../repository/store/store.js';
import { lockOrderOf } from '../sql/locks.js';
import { Connection } from './model/connection.js';
import { toRefusal } from './model/database-errors.js';
import { describeColumns } from './model/describe-columns.js';
import type { OrmRelation } from './model/describe-relation.js';
import { dialectOf } from './model/dialect.js';
import { hasListeners, metadataFor, rootOf } from './model/entity-code.js';
import { queryOn } from './model/sql.js';
import { relationOf } from './type-orm-relation.js';
import { Returning } from './writing/returning.js';
import { RowDraft } from './writing/row-draft.js';
import { RowFinder } from './reading/row-finder.js';
import { RowReader } from './reading/row-reader.js';
import { RowWriter } from './writing/row-writer.js';
import { type CheckedWhere, checkWhere, valuesFixedBy } from './reading/where-checks.js';
import { Tree } from './writing/tree.js';

const stores = new WeakMap<EntityMetadata, TypeOrmStore>();

export class TypeOrmStore implements Store {
  readonly type: Type;
  readonly columns: readonly Column[];
  readonly relations: readonly OrmRelation[];
  readonly primaryKey: readonly string[];
  readonly hidesRows: boolean;
  readonly keepsSnapshot: boolean;
  readonly locksReferences: boolean;
  private knownLockOrder: string | undefined;
  private readonly connection: Connection;
  private readonly reader: RowReader;
  private readonly returning: Returning;

  private constructor(
    private readonly source: DataSource,
    private readonly metadata: EntityMetadata,
  ) {
    this.type = metadata.target as Type;
    this.columns = describeColumns(metadata, this.type, source);
    this.primaryKey = metadata.primaryColumns.map(({ propertyName }) => propertyName);
    this.hidesRows = !!metadata.deleteDateColumn;
    this.connection = Connection.of(source);
    this.keepsSnapshot = this.locksReferences = dialectOf(source) === 'mysql';
    this.reader = new RowReader(source, metadata);
    this.returning = new Returning(source, metadata, this.reader);
    const owner = { source, metadata, reader: this.reader, run: this.run.bind(this) };
    this.relations = metadata.relations.map((relation) =>
      relationOf(relation, owner, () => TypeOrmStore.of(source, relation.inverseEntityMetadata)),
    );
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

  get mayBeNested(): boolean {
    return this.isInTransaction || !!this.connection.transactions.transact;
  }

  get lockOrder(): string {
    const root = rootOf(this.metadata);
    return (this.knownLockOrder ??= lockOrderOf(root, root.tablePath, ({ relationsWithJoinColumns }) =>
      relationsWithJoinColumns.map(({ inverseEntityMetadata }) => rootOf(inverseEntityMetadata)),
    ));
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
    return this.run(async (manager) => {
      if (selection.lock === 'remove') await this.treeOn(manager)?.lockRoots(selection.oneOf!);
      return this.finder(manager).find(selection);
    });
  }

  findAfter(position: Position | undefined, selection: Selection): ReturnType<Store['findAfter']> {
    return this.run((manager) => this.finder(manager).findAfter(position, selection));
  }

  async complete(rows: readonly Row[], reader?: 'hooks' | 'update' | 'remove'): Promise<void> {
    if (!reader || reader === 'hooks' || hasListeners(this.source, this.metadata, reader))
      await this.run((manager) => this.reader.complete(rows, manager, reader === 'hooks'));
  }

  loadEagerRelations(rows: readonly Row[]): Promise<void> {
    return this.run(async (manager) => {
      for (const batch of inBatches(rows)) await this.reader.addRelations(batch, manager, true);
    });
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

  transaction<T>(
    work: (manager: unknown, afterCommit: AfterCommit) => Promise<T>,
    simple?: SimpleWrite,
  ): Promise<T> {
    const { connection } = this;
    return connection.transactions.commit(
      (noted, outer) =>
        connection.transaction(
          noted,
          outer,
          simple && this.isAlone ? (this.needsTransaction ? 'row' : simple) : undefined,
        ),
      work,
      (error) => this.refusalFor(error),
    );
  }

  async canUpdateOptimistically(): Promise<boolean> {
    const { source, connection } = this;
    if (!this.isAlone || this.needsTransaction || this.mayBeNested) return false;
    return connection.settings.hasRowVersions(this.returning.table, queryOn(source, source.manager));
  }

  through<T>(transact: Transact, work: () => Promise<T>): Promise<T> {
    return this.connection.transactions.through(transact as Transact<EntityManager>, work);
  }

  lock(keys: readonly Row[], mode: LockMode): Promise<Locked> {
    return this.run(async (manager) => {
      if (mode !== 'reference') await this.treeOn(manager)?.lockRoots(keys);
      return this.finder(manager).lock(keys, mode);
    });
  }

  draft(row?: Row, isKeyEnough = false): Draft {
    const entity = row ?? (this.metadata.create() as Row);
    return new RowDraft(entity, !row, metadataFor(entity, this.metadata), this.reader, isKeyEnough, (work) =>
      this.run((manager) => work(this.writerFor(entity, manager), manager)),
    );
  }

  touch(rows: readonly Row[]): Promise<void> {
    return this.run((manager) => new RowWriter(this.source, manager, this.metadata).touch(rows));
  }

  remove(row: Row): Promise<void> {
    return this.run((manager) => this.writerFor(row, manager).remove(row));
  }

  /** Whether a row's write changes no other, as listeners and trees do. */
  private get isAlone(): boolean {
    const { source, metadata } = this;
    const isHeard = hasListeners(source, metadata, 'insert') || hasListeners(source, metadata, 'update');
    return !isHeard && !rootOf(metadata).treeParentRelation;
  }

  /** Even for one statement. SQLite takes a row with no key, and a subscriber may listen to transactions. */
  private get needsTransaction(): boolean {
    const { source } = this;
    return (
      dialectOf(source) === 'sqlite' ||
      source.subscribers.length > 0 ||
      !!source.options.isolationLevel ||
      this.connection.hasReplicas ||
      this.metadata.relations.some(({ isCascadeInsert }) => isCascadeInsert)
    );
  }

  private treeOn(manager: EntityManager): Tree | undefined {
    return Tree.of(this.source, manager, this.metadata);
  }

  finder(manager: EntityManager): RowFinder {
    return new RowFinder(this.source, manager, this.metadata, this.reader);
  }

  private writerFor(row: Row, manager: EntityManager): RowWriter {
    return new RowWriter(this.source, manager, metadataFor(row, this.metadata), this.returning);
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
