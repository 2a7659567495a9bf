import type { EntityManager, EntityMetadata } from 'typeorm';
import { isSearchable } from '../../../core/model/model-search.js';
import { DEFAULT } from '../../../repository/store/column.js';
import { Refusal } from '../../../repository/store/refusal.js';
import { valuesText, without } from '../../../repository/store/row-keys.js';
import type { Draft, Row } from '../../../repository/store/store.js';
import { KeyEdits } from '../../sql/foreign-keys.js';
import type { ColumnMetadata, RelationMetadata } from '../model/describe-columns.js';
import type { OrmRelation } from '../model/describe-relation.js';
import { announce } from '../model/entity-code.js';
import { clearedColumnsOf, foreignKeysOf } from '../model/foreign-keys.js';
import { EntityEdits } from './entity-edits.js';
import { type Collections, editedCollections, saveCollections } from './hooked-collections.js';
import { copyRow, type RowReader } from '../reading/row-reader.js';
import { type Cells, hasStamps, type RowWriter } from './row-writer.js';
import { referencedBy, valuesOf } from '../model/sql.js';

/** Runs `work` in the current transaction. */
type Writing = (work: (writer: RowWriter, manager: EntityManager) => Promise<void>) => Promise<void>;

/** Works out which cells a write names, and runs the entity's listeners as `save` would. */
export class RowDraft implements Draft {
  readonly previous: Row | undefined;
  saved: Row | undefined;
  private readonly edits: EntityEdits;
  private readonly defaults = new Set<ColumnMetadata>();
  private readonly keys: KeyEdits;
  /** What the request's links have put into the columns of foreign keys, by their names in the database. */
  private readonly keyValues = new Map<string, unknown>();
  private readonly pointed = new Set<RelationMetadata>();
  /** Members of a new row that its entity does not show. */
  private readonly unshown = new Map<RelationMetadata, readonly Row[]>();
  private collections: Collections = new Map();

  constructor(
    readonly entity: Row,
    private readonly isNew: boolean,
    private readonly metadata: EntityMetadata,
    private readonly reader: RowReader,
    private readonly isKeyEnough: boolean,
    private readonly writing: Writing,
  ) {
    this.previous = isNew ? undefined : copyRow(entity, metadata);
    this.edits = new EntityEdits(entity, metadata);
    const columnOf = (name: string): ColumnMetadata => metadata.findColumnWithDatabaseName(name)!;
    const heldIn = (column: ColumnMetadata): unknown =>
      isProperty(column) && column.isSelect ? this.edits.valueOf(column) : reader.heldIn(entity, column);
    this.keys = new KeyEdits(foreignKeysOf(metadata), {
      get: (name) => (this.keyValues.has(name) ? this.keyValues.get(name) : heldIn(columnOf(name))),
      set: (name, value) => this.keyValues.set(name, value),
      canSet: (name) => (isNew ? columnOf(name).isInsert : columnOf(name).isUpdate),
    });
    // For a new row, an initialiser is as good as an assignment.
    for (const relation of isNew ? metadata.relations : []) {
      const initial: unknown = relation.getEntityValue(entity);
      if (isSearchable(initial) && Object.keys(initial).length > 0 && !relation.embeddedMetadata)
        entity[relation.propertyName] = initial;
    }
  }

  set(values: Row, prefix = ''): void {
    const { entity, metadata } = this;
    for (const [name, value] of Object.entries(values)) {
      const path = prefix + name;
      const column = metadata.findColumnWithPropertyPathStrict(path);
      if (metadata.findEmbeddedWithPropertyPath(path)) this.set(value as Row, `${path}.`);
      else if (metadata.findRelationWithPropertyPath(path) && (!column || column.isVirtual))
        entity[name] = value;
      else if (column) {
        if (value === DEFAULT) this.defaults.add(column);
        column.setEntityValue(entity, value === DEFAULT ? undefined : value);
      }
      // A column of another subclass.
      else if (value !== null && value !== DEFAULT) throw new Refusal('value', [path]);
    }
  }

  point({ name }: OrmRelation, target: Row | null): void {
    const relation = this.metadata.findRelationWithPropertyPath(name);
    if (!relation) throw new Refusal('value', [name]);
    const columns = target ? relation.joinColumns : clearedColumnsOf(relation);
    const key = target && valuesOf(referencedBy(columns), target);
    this.keys.point(name, key);
    this.pointed.add(relation);
    // A hook may still put another value into a key's own property.
    columns.forEach((column, at) => isProperty(column) && column.setEntityValue(this.entity, key && key[at]));
    this.edits.show(relation, target);
  }

  foresee(
    { name, isEager, isMany, target }: OrmRelation,
    added: readonly Row[],
    removed: readonly Row[] | 'all',
  ): void {
    const relation = this.metadata.findRelationWithPropertyPath(name);
    if (!relation) throw new Refusal('value', [name]);
    const loaded: unknown = relation.getEntityValue(this.entity);
    if (this.isNew && !isEager) this.unshown.set(relation, added);
    if (!isEager || (loaded === undefined && !this.isNew)) return;
    const kept =
      removed === 'all' ? [] : without([loaded ?? []].flat() as Row[], [...added, ...removed], target);
    const members = [...kept, ...added];
    this.edits.show(relation, isMany ? members : (members[0] ?? null));
  }

  save(touch = false): Promise<void> {
    const { entity, metadata, edits, isNew, keys } = this;
    return this.writing(async (writer, manager) => {
      keys.check();
      // As with `save`, what listeners do to collections is not stored.
      this.collections = await editedCollections(entity, metadata, edits, isNew);
      return isNew ? this.insert(writer, manager) : this.update(writer, manager, touch);
    });
  }

  async saveCollections(): Promise<void> {
    const { entity, metadata, collections } = this;
    for (const [relation, members] of collections) {
      const type = relation.inverseEntityMetadata;
      const isNamed = (member: Row): boolean =>
        (members as Row[]).some((each) => type.compareEntities(each, member));
      const named = Array.isArray(members)
        ? (this.unshown.get(relation) ?? []).filter((each) => !isNamed(each))
        : [];
      if (named.length > 0)
        (members as unknown[]).push(...named.map((member) => type.getEntityIdMap(member)));
    }
    if (collections.size === 0) return;
    this.saved = undefined;
    await this.writing((_, manager) => saveCollections(entity, metadata, collections, manager));
  }

  private async insert(writer: RowWriter, manager: EntityManager): Promise<void> {
    const { entity, metadata } = this;
    await announce(manager, 'BeforeInsert', metadata, entity);
    const columns = metadata.columns.filter(
      (each) => !each.isVirtual && this.edits.valueOf(each) !== undefined,
    );
    this.saved = await writer.insert(
      entity,
      await this.cells(columns, manager),
      this.isKeyEnough && this.collections.size === 0,
    );
    await announce(manager, 'AfterInsert', metadata, entity, metadata.getEntityIdMap(entity));
  }

  private async update(writer: RowWriter, manager: EntityManager, touch: boolean): Promise<void> {
    const { entity, metadata } = this;
    const isChanged = ([column, value]: [ColumnMetadata, unknown]): boolean => {
      const held = value === DEFAULT ? undefined : this.reader.heldIn(entity, column);
      return column.isUpdate && (held === undefined || valuesText([held]) !== valuesText([value]));
    };
    const changes = async (): Promise<Cells> =>
      new Map([...(await this.cells(this.edits.columns, manager))].filter(isChanged));
    const tell = (event: 'BeforeUpdate' | 'AfterUpdate', cells: Cells): Promise<void> | undefined => {
      const columns = [...cells.keys()];
      const relations = metadata.relationsWithJoinColumns.filter(({ joinColumns }) =>
        joinColumns.some((column) => cells.has(column)),
      );
      return announce(
        manager,
        event,
        metadata,
        entity,
        this.storedWith(relations),
        columns.filter((each) => !each.isVirtual),
        relations,
      );
    };
    let cells = await changes();
    const isHeard = cells.size > 0 && writer.isHeard('update');
    if (isHeard) {
      await tell('BeforeUpdate', cells);
      cells = await changes();
    }
    if (cells.size > 0 || (touch && hasStamps(metadata)))
      this.saved = await writer.update(entity, cells, this.isKeyEnough);
    if (isHeard) await tell('AfterUpdate', cells);
  }

  /** The row as it was. As with `save`, a relation that changes has the key of its old row. */
  private storedWith(relations: readonly RelationMetadata[]): Row {
    const stored = copyRow(this.previous!, this.metadata);
    for (const relation of relations.filter(({ isEager }) => !isEager)) {
      const old: Row = {};
      for (const column of relation.joinColumns)
        column.referencedColumn!.setEntityValue(old, this.reader.heldIn(this.entity, column));
      relation.setEntityValue(stored, this.reader.referenceOf(this.entity, relation) ? old : null);
    }
    return stored;
  }

  private async cells(columns: readonly ColumnMetadata[], manager: EntityManager): Promise<Cells> {
    const { edits } = this;
    const cells: Cells = new Map([...this.defaults].map((column) => [column, DEFAULT]));
    for (const column of columns.filter(isProperty)) cells.set(column, edits.valueOf(column));
    for (const relation of this.pointed) {
      // A hook may take back the request's link by leaving the relation undefined.
      if (!relation.embeddedMetadata && relation.getEntityValue(this.entity) === undefined) continue;
      for (const column of relation.joinColumns)
        if (!isProperty(column) && this.keyValues.has(column.databaseName))
          cells.set(column, this.keyValues.get(column.databaseName));
    }
    for (const relation of this.metadata.relationsWithJoinColumns) {
      if (!edits.wasAssigned(relation) || !relation.persistenceEnabled) continue;
      const target: unknown = await edits.valueOf(relation);
      if (target === undefined) continue;
      const { inverseEntityMetadata: type, isCascadeInsert } = relation;
      const joinColumns = target === null ? clearedColumnsOf(relation) : relation.joinColumns;
      const isRow = isSearchable(target);
      if (isRow && isCascadeInsert && !type.hasId(target)) await manager.save(type.target, target);
      const key = isRow ? valuesOf(referencedBy(joinColumns), target as Row) : joinColumns.map(() => target);
      if (key.includes(undefined))
        throw new Error(
          `${this.metadata.name}.${relation.propertyPath} was set to a row that has no key. Save that row first.`,
        );
      joinColumns.forEach((column, at) => cells.set(column, key[at]));
    }
    return cells;
  }
}

/** A property that is both a column and a relation may hold a row, and counts as the relation. */
function isProperty({ isVirtual, propertyName, relationMetadata }: ColumnMetadata): boolean {
  return !isVirtual && propertyName !== relationMetadata?.propertyName;
}
