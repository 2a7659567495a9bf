import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { copyInstance } from '../../../core/model/type.js';
import { noteAsRead } from '../../../repository/store/as-read.js';
import { inBatches, keyText } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import { currentRequest } from '../../../request/request-context.js';
import { handlingOf } from '../../../response/handling/handling.js';
import type { ColumnMetadata, RelationMetadata } from '../model/describe-columns.js';
import { hasListeners, hasOwnCode } from '../model/entity-code.js';
import { RowNotes } from '../model/row-notes.js';
import { withRunner } from '../model/sql.js';
import { SelectQuery } from './select-query.js';

/** The class of a row, and for each of its columns the place among those that are read. */
interface Layout {
  readonly metadata: EntityMetadata;
  readonly places: readonly { readonly column: ColumnMetadata; readonly place: number }[];
}

/**
 * Makes entities in two steps: their columns, and then the rest for those that the application will see.
 * TypeORM does both at once, and loads whole collections for a row that is only to be deleted.
 */
export class RowReader {
  private readonly foreignKeys: readonly ColumnMetadata[];
  /** Those that a bare row is made of. */
  readonly columns: readonly ColumnMetadata[];
  private readonly layouts: readonly Layout[];
  private readonly eager: readonly RelationMetadata[];
  private readonly hasOwnCode: boolean;

  constructor(
    private readonly source: DataSource,
    private readonly metadata: EntityMetadata,
  ) {
    const isProperty = ({ isSelect, isVirtual }: ColumnMetadata): boolean => isSelect && !isVirtual;
    this.foreignKeys = metadata.relationsWithJoinColumns.flatMap(({ joinColumns }) => joinColumns);
    const { discriminatorColumn } = metadata;
    this.columns = [
      ...this.foreignKeys,
      ...metadata.columns.filter(isProperty),
      ...(discriminatorColumn ? [discriminatorColumn] : []),
    ];
    this.layouts = [metadata, ...metadata.childEntityMetadatas].map((each) => ({
      metadata: each,
      places: each.columns
        .filter(isProperty)
        .map((column) => ({
          column,
          place: this.columns.findIndex(({ databaseName }) => databaseName === column.databaseName),
        }))
        .filter(({ place }) => place !== -1),
    }));
    this.eager = metadata.eagerRelations;
    this.hasOwnCode = hasOwnCode(metadata);
  }

  get readsOtherRows(): boolean {
    return this.needsEager || this.metadata.relationIds.some(({ relation }) => !relation.isWithJoinColumn);
  }

  /** Bare rows, and what the driver gave for each. */
  async read(query: SelectQuery, manager: EntityManager): Promise<{ rows: Row[]; raws: Row[] }> {
    const { raws, aliases } = await query.raw(this.columns);
    return { rows: this.hydrate(raws, aliases, manager), raws };
  }

  /** @param aliases the name that each of `columns` has in the raw rows */
  hydrate(raws: readonly Row[], aliases: readonly string[], manager: EntityManager): Row[] {
    const { driver } = this.source;
    const references = aliases.slice(0, this.foreignKeys.length);
    const options = { fromDeserializer: true };
    return raws.map((raw) => {
      const { metadata, places } = this.layoutOf(raw, aliases);
      const row = metadata.create(manager.queryRunner, options) as Row;
      for (const { column, place } of places)
        column.setEntityValue(row, driver.prepareHydratedValue(raw[aliases[place]!], column));
      return new RowNotes(
        row,
        references.map((alias) => raw[alias]),
      ) as unknown as Row;
    });
  }

  async complete(given: readonly Row[], manager: EntityManager, forHooks = false): Promise<void> {
    const { source, metadata } = this;
    const needsEager = this.needsEager || (forHooks && this.eager.length > 0);
    const isHeard = needsEager || hasListeners(source, metadata, 'load');
    if (!isHeard && metadata.relationIds.length === 0) return;
    const rows = [...new Set(given)].filter((row) => RowNotes.isBare(row));
    if (rows.length === 0) return;
    for (const row of rows) noteAsRead(row, copyRow(row, metadata));
    if (needsEager || this.readsOtherRows)
      for (const batch of inBatches(rows)) await this.addRelations(batch, manager, needsEager);
    for (const { relation, propertyName } of metadata.relationIds)
      if (relation.isWithJoinColumn) for (const row of rows) row[propertyName] = this.idOf(row, relation);
    if (isHeard)
      await withRunner(source, manager, ({ broadcaster }) => broadcaster.broadcast('Load', metadata, rows));
  }

  /** As the driver gave it, or `null` if a part of it is. */
  referenceOf(row: Row, { joinColumns }: RelationMetadata): unknown[] | null | undefined {
    const values = RowNotes.referencesOf(row);
    const key = values && joinColumns.map((column) => values[this.placeOf(column)]);
    return key?.includes(null) ? null : key;
  }

  /** What a row had in a column of a foreign key, as the target has it. `undefined` for any other column. */
  heldIn(row: Row, column: ColumnMetadata): unknown {
    const held = RowNotes.referencesOf(row)?.[this.placeOf(column)];
    return held == null
      ? held
      : this.source.driver.prepareHydratedValue(held, column.referencedColumn ?? column);
  }

  private placeOf({ databaseName }: ColumnMetadata): number {
    return this.foreignKeys.findIndex((each) => each.databaseName === databaseName);
  }

  /** Nothing but the application's own code can tell whether they are loaded. */
  private get needsEager(): boolean {
    const isHeard = (event: 'load' | 'update' | 'remove'): boolean =>
      hasListeners(this.source, this.metadata, event);
    return (
      this.eager.length > 0 &&
      (this.hasOwnCode ||
        !!handlingOf(currentRequest())?.hasOwnInterceptors ||
        isHeard('load') ||
        isHeard('update') ||
        isHeard('remove'))
    );
  }

  private layoutOf(raw: Row, aliases: readonly string[]): Layout {
    const { layouts } = this;
    if (layouts.length === 1) return layouts[0]!;
    const discriminator = raw[aliases.at(-1)!];
    return layouts.findLast(({ metadata }) => metadata.discriminatorValue === discriminator) ?? layouts[0]!;
  }

  async addRelations(rows: readonly Row[], manager: EntityManager, needsEager: boolean): Promise<void> {
    const { source, metadata } = this;
    const names = metadata.primaryColumns.map(({ propertyName }) => propertyName);
    const loaded = await new SelectQuery(source, manager, metadata).entities(rows, needsEager);
    const byKey = new Map(loaded.map((entity) => [keyText(entity, names), entity]));
    for (const row of rows) {
      const entity = byKey.get(keyText(row, names));
      for (const relation of needsEager ? this.eager : []) {
        // Another request may have deleted the row since it was read.
        const value: unknown = entity ? relation.getEntityValue(entity) : emptyValueOf(relation);
        if (value === undefined) continue;
        // Or TypeORM would merge the value into what an initialiser has put there.
        if (!relation.embeddedMetadata && !relation.isLazy) row[relation.propertyName] = undefined;
        relation.setEntityValue(row, value);
      }
      for (const { propertyName } of metadata.relationIds) row[propertyName] = entity?.[propertyName];
    }
  }

  private idOf(row: Row, relation: RelationMetadata): unknown {
    if (!this.referenceOf(row, relation)) return null;
    const entries = relation.joinColumns.map((column): [string, unknown] => [
      column.referencedColumn!.propertyName,
      this.heldIn(row, column),
    ]);
    return entries.length === 1 ? entries[0]![1] : Object.fromEntries(entries);
  }
}

/** A copy that shares no embedded class with the row. */
export function copyRow(row: Row, { embeddeds }: Pick<EntityMetadata, 'embeddeds'>): Row {
  const copy = copyInstance(row);
  for (const embedded of embeddeds) {
    const group = row[embedded.propertyName] as Row | null | undefined;
    if (group) copy[embedded.propertyName] = copyRow(group, embedded);
  }
  return copy;
}

function emptyValueOf({ isManyToMany, isOneToMany }: RelationMetadata): unknown {
  return isManyToMany || isOneToMany ? [] : null;
}
