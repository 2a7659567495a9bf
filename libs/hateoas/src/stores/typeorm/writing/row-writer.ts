import type { DataSource, EntityManager, EntityMetadata, UpdateResult } from 'typeorm';
import { asRead } from '../../../repository/store/as-read.js';
import { DEFAULT } from '../../../repository/store/column.js';
import { jsonText } from '../../../repository/store/column-values.js';
import { Refusal } from '../../../repository/store/refusal.js';
import { inBatches } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import { type ColumnMetadata, type RelationMetadata, transformerOf } from '../model/describe-columns.js';
import { announce, hasListeners } from '../model/entity-code.js';
import { clearedColumnsOf } from '../model/foreign-keys.js';
import { rowVersions } from '../model/row-notes.js';
import { checkJsonNumbers } from './json-numbers.js';
import { Junctions } from '../model/junctions.js';
import { copyRow } from '../reading/row-reader.js';
import { SelectQuery } from '../reading/select-query.js';
import { Sql } from '../model/sql.js';
import { dayBehind } from '../model/stored-spellings.js';
import { Returning } from './returning.js';
import { Tree } from './tree.js';

/** Values as the entity has them, by column. */
export type Cells = Map<ColumnMetadata, unknown>;

/** Writes the cells of single rows, and no others. It runs inside a transaction. */
export class RowWriter {
  constructor(
    private readonly source: DataSource,
    private readonly manager: EntityManager,
    /** Of the row's own class. */
    private readonly metadata: EntityMetadata,
    private readonly returning?: Returning,
  ) {}

  isHeard(event: 'inserted' | 'update' | 'updated'): boolean {
    return hasListeners(this.source, this.metadata, event);
  }

  /** Gives the bare row, if the statement has told all of it. */
  async insert(entity: Row, cells: Cells, isKeyEnough: boolean): Promise<Row | undefined> {
    const { metadata, manager, source } = this;
    const tree = Tree.of(source, manager, metadata);
    const ancestors = await tree?.ancestorsFor(cells);
    const sql = new Sql(source);
    const builder = manager
      .createQueryBuilder()
      .insert()
      .into(metadata.target)
      .values(this.valueSet(cells, sql));
    const list = await this.returning?.listFor('insert', manager);
    if (list) builder.returning(list).updateEntity(false);
    const result = await builder.setParameters(sql.parameters).callListeners(false).execute();
    const raw = list ? (result.raw as Row[])[0] : undefined;
    for (const column of metadata.primaryColumns) {
      const given = cells.get(column);
      const made = (): unknown =>
        source.driver.prepareHydratedValue(
          list ? raw?.[column.databaseName] : column.getEntityValue(result.identifiers[0]!),
          column,
        );
      const value = given === undefined || given === DEFAULT ? made() : given;
      // SQLite fills in a missing integer key unasked.
      if (value == null) throw new Refusal('missing', [column.propertyPath]);
      column.setEntityValue(entity, value);
    }
    const isFollowed = !!tree || this.isHeard('inserted');
    if (isFollowed || !isKeyEnough)
      await this.refresh(
        entity,
        (column) => isAutomatic(column) || column.getEntityValue(entity) === undefined,
        raw,
      );
    await tree?.insert(entity, ancestors!);
    return raw && !isFollowed ? this.returning!.rowOf(raw, manager) : undefined;
  }

  /** Gives what `insert` does. */
  async update(entity: Row, cells: Cells, isKeyEnough: boolean): Promise<Row | undefined> {
    const { metadata, manager, source } = this;
    if ([...cells.keys()].some(({ isPrimary }) => isPrimary))
      throw new Refusal(
        'fixed',
        metadata.primaryColumns.map(({ propertyPath }) => propertyPath),
      );
    await checkJsonNumbers(source, manager, metadata, entity, cells);
    await Tree.of(source, manager, metadata)?.move(entity, cells);
    const sql = new Sql(source);
    const list = await this.returning?.listFor('update', manager);
    const version = rowVersions.get(entity);
    const where = sql.hasKeyOf(metadata, [entity]) + (version ? ` AND xmin = ${sql.parameter(version)}` : '');
    const result = await this.updateWhere(cells, sql, where, list);
    if (version && result.affected === 0) throw new Refusal('contention', []);
    checkOne(result.affected);
    const raw = list ? (result.raw as Row[])[0] : undefined;
    const isFollowed = this.isHeard('updated');
    if (isFollowed || !isKeyEnough)
      await this.refresh(entity, (column) => isAutomatic(column) || cells.get(column) === DEFAULT, raw);
    return raw && !isFollowed ? this.returning!.rowOf(raw, manager) : undefined;
  }

  /** Clears a relation in the rows that it points to this owner, and says whether there was one. */
  async unlinkAllBut(relation: RelationMetadata, owner: Row, kept: readonly Row[]): Promise<boolean> {
    const sql = new Sql(this.source);
    const cells = new Map(clearedColumnsOf(relation).map((column) => [column, null]));
    const where = `${sql.refersTo(relation.joinColumns, [owner])} AND NOT (${sql.hasKeyOf(this.metadata, kept)})`;
    return (await this.updateWhere(cells, sql, where)).affected !== 0;
  }

  /** TypeORM moves the rows' versions and update dates. */
  private updateWhere(cells: Cells, sql: Sql, where: string, returned?: string): Promise<UpdateResult> {
    const builder = this.manager
      .createQueryBuilder()
      .update(this.metadata.target)
      .set(this.valueSet(cells, sql));
    if (returned) builder.returning(returned);
    return builder.where(where).setParameters(sql.parameters).callListeners(false).execute();
  }

  async touch(rows: readonly Row[]): Promise<void> {
    for (const batch of hasStamps(this.metadata) ? inBatches(rows) : []) {
      const sql = new Sql(this.source);
      await this.updateWhere(new Map(), sql, sql.hasKeyOf(this.metadata, batch));
    }
  }

  async remove(entity: Row): Promise<void> {
    const { metadata, manager, source } = this;
    const isSoft = !!metadata.deleteDateColumn;
    const event = isSoft ? 'SoftRemove' : 'Remove';
    const details = [entity, copyRow(entity, metadata), metadata.getEntityIdMap(entity)];
    await announce(manager, `Before${event}`, metadata, ...details);
    if (!isSoft) {
      // The database's own cascade may be off, or the schema may not be TypeORM's. A relation that forbids it is left to refuse.
      const junctions = new Junctions(source, manager);
      for (const relation of metadata.manyToManyRelations)
        if (
          relation.persistenceEnabled &&
          relation.onDelete !== 'RESTRICT' &&
          relation.onDelete !== 'NO ACTION'
        )
          await junctions.removeAllBut(relation, entity, []);
      await Tree.of(source, manager, metadata)?.remove(entity);
    }
    const sql = new Sql(source);
    const builder = manager.createQueryBuilder();
    const { affected } = await (
      isSoft ? builder.softDelete().from(metadata.target) : builder.delete().from(metadata.target)
    )
      .where(sql.hasKeyOf(metadata, [entity]))
      .setParameters(sql.parameters)
      .callListeners(false)
      .execute();
    // Some drivers count the rows of a cascade too.
    if (metadata.primaryColumns.some((column) => column.getEntityValue(entity) instanceof Date))
      checkOne(affected);
    if (isSoft) await this.refresh(entity, isAutomatic);
    await announce(manager, `After${event}`, metadata, ...details);
  }

  /** What TypeORM's builders take. They read a foreign key from its relation, if that is there. */
  private valueSet(cells: Cells, sql: Sql): Row {
    const values: Row = {};
    const holderOf = ({ embeddedMetadata }: ColumnMetadata): Row =>
      (embeddedMetadata?.parentPropertyNames ?? []).reduce(
        (holder, name) => (holder[name] ??= {}) as Row,
        values,
      );
    for (const [column, given] of cells) {
      const relation = column.referencedColumn && column.relationMetadata;
      if (!relation?.joinColumns.some(({ propertyName }) => propertyName === relation.propertyName)) {
        holderOf(column)[column.propertyName] = this.expressionFor(given, column, sql) ?? given;
        continue;
      }
      if (!column.isVirtual && column.propertyName !== relation.propertyName)
        holderOf(column)[column.propertyName] = given;
      // A column that TypeORM has made for the key lacks the transformer of the one that it refers to.
      const transformer = column.isVirtual ? transformerOf(column.referencedColumn!) : undefined;
      if (given === null) holderOf(column)[relation.propertyName] = null;
      else
        column.referencedColumn!.setEntityValue(
          (holderOf(column)[relation.propertyName] ??= {}) as Row,
          transformer ? transformer.to(given) : given,
        );
    }
    return values;
  }

  /** SQL for the values that TypeORM would not convert rightly. */
  private expressionFor(value: unknown, column: ColumnMetadata, sql: Sql): (() => string) | undefined {
    if (value === DEFAULT)
      return () =>
        sql.dialect === 'sqlite' ? `(${this.source.driver.normalizeDefault(column)})` : 'DEFAULT';
    const isJsonList = column.isArray && !column.transformer && /^jsonb?$/.test(String(column.type));
    const stored =
      isJsonList && Array.isArray(value)
        ? value.map((each) => (each === null ? null : jsonText(each)))
        : dayBehind(value, column);
    if (!stored) return undefined;
    const parameter = sql.parameter(stored);
    return () => parameter;
  }

  /**
   * Gives the entity what the database has put into these columns, for the listeners and hooks that follow.
   * @param returned the raw row, if the statement gave it
   */
  private async refresh(
    entity: Row,
    isWanted: (column: ColumnMetadata) => boolean,
    returned?: Row,
  ): Promise<void> {
    const { metadata, source, manager } = this;
    const columns = metadata.columns.filter(
      (each) => each.isSelect && !each.isVirtual && !each.isPrimary && isWanted(each),
    );
    if (columns.length === 0) return;
    const { raws, aliases } = returned
      ? { raws: [returned], aliases: columns.map(({ databaseName }) => databaseName) }
      : await new SelectQuery(source, manager, metadata).ofKey(asRead(entity)).raw(columns);
    checkOne(raws.length);
    if (raws.length === 0) return;
    columns.forEach((column, at) =>
      column.setEntityValue(entity, source.driver.prepareHydratedValue(raws[0]![aliases[at]!], column)),
    );
  }
}

export function hasStamps({ versionColumn, updateDateColumn }: EntityMetadata): boolean {
  return !!(versionColumn ?? updateDateColumn);
}

function isAutomatic({ isVersion, isUpdateDate, isDeleteDate, asExpression }: ColumnMetadata): boolean {
  return isVersion || isUpdateDate || isDeleteDate || !!asExpression;
}

/** Two keys may differ only in their microseconds. */
function checkOne(rows: number | null | undefined): void {
  if ((rows ?? 0) > 1) throw new Refusal('ambiguous', []);
}
