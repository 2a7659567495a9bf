import { type DataSource, type EntityManager, type EntityMetadata, InstanceChecker } from 'typeorm';
import { isSearchable } from '../core/model/model-search.js';
import { copyInstance, type Type } from '../core/model/type.js';
import { keyText, pick } from '../repository/shape/item-address.js';
import type { Column, Condition, Row, Selection, Store } from '../repository/store/store.js';
import { Connection } from './connection.js';
import { toRefusal } from './database-errors.js';
import { type ColumnMetadata, describeColumns, isSqlite } from './describe-columns.js';
import { describeRelation, type OrmRelation } from './describe-relation.js';
import { RowReferences } from './row-references.js';
import { SelectQuery } from './select-query.js';
import { type CheckedWhere, checkWhere } from './where-checks.js';

// TypeORM joins composite keys by OR, and SQLite limits the depth of an expression.
const KEYS_A_STATEMENT = 200;

const stores = new WeakMap<EntityMetadata, TypeOrmStore>();

export class TypeOrmStore implements Store {
  readonly type: Type;
  readonly columns: readonly Column[];
  readonly relations: readonly OrmRelation[];
  readonly primaryKey: readonly string[];
  readonly hasSoftDelete: boolean;
  private readonly connection: Connection;
  private readonly foreignKeys: readonly ColumnMetadata[];

  private constructor(
    private readonly source: DataSource,
    private readonly metadata: EntityMetadata,
  ) {
    this.type = metadata.target as Type;
    this.columns = describeColumns(metadata, this.type, source);
    this.primaryKey = metadata.primaryColumns.map(({ propertyName }) => propertyName);
    this.hasSoftDelete = !!metadata.deleteDateColumn;
    this.connection = Connection.of(source);
    const relations = metadata.relations.filter(({ embeddedMetadata }) => !embeddedMetadata);
    this.relations = relations.map((relation) =>
      describeRelation(relation, metadata, (target) => TypeOrmStore.of(source, target)),
    );
    this.foreignKeys = relations.flatMap((relation) =>
      relation.isWithJoinColumn ? relation.joinColumns : [],
    );
  }

  static of(source: DataSource, metadata: EntityMetadata): TypeOrmStore {
    if (!stores.has(metadata)) stores.set(metadata, new TypeOrmStore(source, metadata));
    return stores.get(metadata)!;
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
    return checkWhere(where, this.metadata, purpose);
  }

  valuesFixedBy(condition: Condition): Row {
    const { anyOf } = condition as CheckedWhere;
    const fixed = this.metadata.create() as Row;
    const values: Row = {};
    if (anyOf.length !== 1) return values;
    for (const [name, value] of Object.entries(anyOf[0]!)) {
      const relation = this.relations.find((each) => each.name === name);
      if (!relation) {
        if (isPlainValue(value)) values[name] = value;
      } else if (
        relation.holder === 'self' &&
        relation.metadata.joinColumns.every((column) =>
          isPlainValue(column.referencedColumn!.getEntityValue(value as Row)),
        )
      ) {
        this.point(fixed, relation, value as Row);
        Object.assign(
          values,
          pick(
            fixed,
            Object.keys(relation.keyColumns).length > 0 ? Object.keys(relation.keyColumns) : [name],
          ),
        );
      }
    }
    return values;
  }

  find(selection: Selection): Promise<Row[]> {
    return this.run(async (manager) => {
      const { rows, values } = await this.select(manager, selection).page(selection).rows(this.foreignKeys);
      values.forEach((each, index) => RowReferences.set(rows[index]!, each));
      return rows;
    });
  }

  count(selection: Selection): Promise<number> {
    return this.run((manager) => this.select(manager, selection).count());
  }

  findRelated(relation: OrmRelation, owners: readonly Row[], selection: Selection): Promise<Row[][]> {
    const target = relation.target as TypeOrmStore;
    return this.run(async (manager) => {
      const query = new SelectQuery(this.source, manager, target.metadata).relatedTo(
        relation.metadata,
        this.metadata,
        owners,
        selection,
      );
      const groups = new Map(owners.map((owner): [string, Row[]] => [keyText(owner, this.primaryKey), []]));
      for (const { row, values, ownerKey } of await query.pairs(target.foreignKeys, this.metadata)) {
        RowReferences.set(row, values);
        groups.get(keyText(ownerKey, this.primaryKey))?.push(row);
      }
      return owners.map((owner) => groups.get(keyText(owner, this.primaryKey))!);
    });
  }

  referenceOf(row: Row, { holder, metadata }: OrmRelation): readonly unknown[] | null | undefined {
    const values = holder === 'self' ? RowReferences.of(row) : undefined;
    const key = values && metadata.joinColumns.map((column) => values[this.foreignKeys.indexOf(column)]);
    return key?.includes(null) ? null : key;
  }

  async transaction<T>(work: (manager: unknown) => Promise<T>): Promise<T> {
    let isDone = false;
    try {
      return await this.connection.transaction(async (manager) => {
        const result = await work(manager);
        isDone = true;
        return result;
      });
    } catch (error) {
      // A deferred constraint fails at the commit. What a hook's own query throws is not the client's fault.
      throw isDone ? this.refusalFor(error) : error;
    }
  }

  newRow(): Row {
    return this.metadata.create() as Row;
  }

  point(row: Row, { metadata, keyColumns, target }: OrmRelation, other: Row | null): void {
    // Its keys alone, so that a cascade has nothing to overwrite.
    const referenced = metadata.joinColumns.map(({ referencedColumn }) => referencedColumn!.propertyName);
    row[metadata.propertyName] =
      other &&
      Object.assign(
        Object.create(target.type.prototype as object) as Row,
        pick(other, [...target.primaryKey, ...referenced]),
      );
    for (const [own, theirs] of Object.entries(keyColumns)) row[own] = other && other[theirs];
  }

  async insert(row: Row): Promise<void> {
    // Given a primary key, `save` would overwrite the row that has it.
    await this.run<unknown>((manager) =>
      this.metadata.hasId(row) ? manager.insert(this.type, row) : manager.save(this.type, row),
    );
  }

  update(row: Row, touch: boolean): Promise<void> {
    const { versionColumn, updateDateColumn } = this.metadata;
    const version: unknown = versionColumn?.getEntityValue(row);
    return this.run(async (manager) => {
      await manager.save(this.type, row);
      if (touch && (versionColumn ?? updateDateColumn) && version === versionColumn?.getEntityValue(row))
        await manager
          .createQueryBuilder()
          .update(this.type)
          .set({})
          .whereInIds(pick(row, this.primaryKey))
          .execute();
    });
  }

  async remove(row: Row): Promise<void> {
    // TypeORM clears the key of what it removes, and the hooks still need it.
    const copy = copyInstance(row);
    await this.run((manager) =>
      this.hasSoftDelete ? manager.softRemove(this.type, copy) : manager.remove(this.type, copy),
    );
  }

  relink(
    row: Row,
    { metadata, holder, target }: OrmRelation,
    added: readonly Row[],
    removed: readonly Row[],
  ): Promise<void> {
    const write = (manager: EntityManager, members: Row[], isAdded: boolean): Promise<unknown> => {
      const builder = manager.createQueryBuilder();
      if (holder === 'junction')
        return builder
          .relation(this.type, metadata.propertyPath)
          .of(row)
          [isAdded ? 'add' : 'remove'](members);
      const keys = members.map((member) => pick(member, target.primaryKey));
      return builder
        .update(target.type)
        .set({ [metadata.inverseRelation!.propertyName]: isAdded ? row : null })
        .whereInIds(keys)
        .execute();
    };
    return this.run(async (manager) => {
      for (const members of [removed, added])
        for (let start = 0; start < members.length; start += KEYS_A_STATEMENT)
          await write(manager, members.slice(start, start + KEYS_A_STATEMENT), members === added);
    });
  }

  private select(manager: EntityManager, selection: Selection): SelectQuery {
    const query = new SelectQuery(this.source, manager, this.metadata).where(selection);
    if (!selection.relatedTo) return query;
    const { metadata, owner } = selection.relatedTo.relation as OrmRelation;
    return query.relatedTo(metadata, owner, [selection.relatedTo.owner]);
  }

  private run<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    return this.connection.run(work).catch((error: unknown) => {
      throw this.refusalFor(error);
    });
  }

  private refusalFor(error: unknown): unknown {
    return toRefusal(error, this.metadata, isSqlite(this.source));
  }
}

function isPlainValue(value: unknown): boolean {
  return value !== undefined && !InstanceChecker.isFindOperator(value) && !isSearchable(value);
}
