import type { EntityManager, EntityMetadata } from 'typeorm';
import { isSearchable } from '../core/model/model-search.js';
import { without } from '../repository/store/row-keys.js';
import { DEFAULT, type Draft, Refusal, type Row } from '../repository/store/store.js';
import type { ColumnMetadata, RelationMetadata } from './describe-columns.js';
import type { OrmRelation } from './describe-relation.js';
import { announce } from './entity-code.js';
import { EntityEdits } from './entity-edits.js';
import { copyRow } from './row-reader.js';
import type { Cells, RowWriter } from './row-writer.js';
import { referencedBy, valuesOf } from './sql.js';

/** Runs `work` in the current transaction. */
type Writing = (work: (writer: RowWriter, manager: EntityManager) => Promise<void>) => Promise<void>;

/** Works out which cells a write names, and runs the entity's listeners as `save` would. */
export class RowDraft implements Draft {
  readonly previous: Row | undefined;
  private readonly edits: EntityEdits;
  private readonly defaults = new Set<ColumnMetadata>();
  /** Foreign keys that are no property of the entity. */
  private readonly keys: Cells = new Map();

  constructor(
    readonly entity: Row,
    private readonly isNew: boolean,
    private readonly metadata: EntityMetadata,
    private readonly writing: Writing,
  ) {
    this.previous = isNew ? undefined : copyRow(entity, metadata);
    this.edits = new EntityEdits(entity, metadata);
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
    const key = target && valuesOf(referencedBy(relation.joinColumns), target);
    this.entity[name] = target;
    this.edits.accept(relation);
    // A hook may still put another value into a key's own property.
    relation.joinColumns.forEach((column, at) => {
      if (column.isVirtual || column.propertyName === name) this.keys.set(column, key && key[at]);
      else column.setEntityValue(this.entity, key && key[at]);
    });
  }

  foresee(
    { metadata: relation, isEager, isMany, target }: OrmRelation,
    added: readonly Row[],
    removed: readonly Row[] | 'all',
  ): void {
    const loaded: unknown = relation.getEntityValue(this.entity);
    if (!isEager || (loaded === undefined && !this.isNew)) return;
    const kept =
      removed === 'all' ? [] : without([loaded ?? []].flat() as Row[], [...added, ...removed], target);
    const members = [...kept, ...added];
    this.entity[relation.propertyName] = isMany ? members : (members[0] ?? null);
    this.edits.accept(this.metadata.findRelationWithPropertyPath(relation.propertyPath) ?? relation);
  }

  save(touch = false): Promise<void> {
    return this.writing(async (writer, manager) => {
      // As with `save`, what listeners do to collections is not stored.
      const collections = await this.editedCollections();
      if (this.isNew) await this.insert(writer, manager);
      else await this.update(writer, manager, touch);
      if (Object.keys(collections).length === 0) return;
      await manager.save(this.metadata.target, {
        ...this.metadata.getEntityIdMap(this.entity),
        ...collections,
      });
    });
  }

  private async insert(writer: RowWriter, manager: EntityManager): Promise<void> {
    const { entity, metadata } = this;
    await announce(manager, 'BeforeInsert', metadata, entity);
    const columns = metadata.columns.filter(
      (each) => !each.isVirtual && this.edits.valueOf(each) !== undefined,
    );
    await writer.insert(entity, await this.cells(columns, manager));
    await announce(manager, 'AfterInsert', metadata, entity, metadata.getEntityIdMap(entity));
  }

  private async update(writer: RowWriter, manager: EntityManager, touch: boolean): Promise<void> {
    const { entity, metadata, previous } = this;
    const changes = async (): Promise<Cells> =>
      writer.changesIn(await this.cells(this.edits.columns, manager), entity);
    const tell = (event: 'BeforeUpdate' | 'AfterUpdate', cells: Cells): Promise<void> => {
      const columns = [...cells.keys()];
      const relations = metadata.relationsWithJoinColumns.filter(({ joinColumns }) =>
        joinColumns.some((column) => cells.has(column)),
      );
      return announce(
        manager,
        event,
        metadata,
        entity,
        previous,
        columns.filter((each) => !each.isVirtual),
        relations,
      );
    };
    const wanted = await changes();
    if (wanted.size === 0) return touch ? writer.touch(entity) : undefined;
    await tell('BeforeUpdate', wanted);
    const cells = await changes();
    if (cells.size > 0) await writer.update(entity, cells);
    else if (touch) await writer.touch(entity);
    await tell('AfterUpdate', cells);
  }

  private async cells(columns: readonly ColumnMetadata[], manager: EntityManager): Promise<Cells> {
    const { entity, edits } = this;
    const cells: Cells = new Map([...this.defaults].map((column) => [column, DEFAULT]));
    // A property that is both a column and a relation may hold a row, and counts as the relation.
    for (const column of columns)
      if (column.propertyName !== column.relationMetadata?.propertyName)
        cells.set(column, edits.valueOf(column));
    for (const [column, value] of this.keys) cells.set(column, value);
    for (const relation of this.metadata.relationsWithJoinColumns) {
      if (!edits.wasAssigned(relation) || !relation.persistenceEnabled) continue;
      const target: unknown = await relation.getEntityValue(entity, true);
      if (target === undefined) continue;
      const { inverseEntityMetadata: type, isCascadeInsert, joinColumns } = relation;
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

  /** The relations with their keys in other rows that a hook has set. TypeORM saves those, with nothing else beside them. */
  private async editedCollections(): Promise<Row> {
    const { entity, edits, metadata } = this;
    const edited: Row = {};
    const isStored = (relation: RelationMetadata): boolean =>
      !relation.isWithJoinColumn && !relation.embeddedMetadata;
    for (const relation of metadata.relations.filter(isStored)) {
      const isAssigned = edits.wasAssigned(relation);
      if (!isAssigned && !edits.wasEdited(relation)) continue;
      if (!isAssigned && !this.isNew && !relation.isEager && !relation.isLazy)
        throw new Error(
          `A hook changed ${metadata.name}.${relation.propertyName} in place, but its members are not loaded. Assign all of them, or use change.manager.`,
        );
      edited[relation.propertyName] = await entity[relation.propertyName];
    }
    return edited;
  }
}
