import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { inBatches } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import type { ColumnMetadata, RelationMetadata } from './describe-columns.js';
import { announce, hasListeners } from './entity-code.js';
import { referencedBy, Sql, valuesOf } from './sql.js';

interface Junction {
  readonly table: EntityMetadata;
  readonly toOwner: ColumnMetadata[];
  readonly toMember: ColumnMetadata[];
}

/** The table of a many-to-many relation, seen from the end that has this property. */
export function junctionOf({ junctionEntityMetadata, isOwning }: RelationMetadata): Junction {
  const table = junctionEntityMetadata!;
  const { ownerColumns, inverseColumns } = table;
  return isOwning
    ? { table, toOwner: ownerColumns, toMember: inverseColumns }
    : { table, toOwner: inverseColumns, toMember: ownerColumns };
}

/** Writes the rows of junctions. It loads none, unless a subscriber is to hear of each, as it would from `save`. */
export class Junctions {
  constructor(
    private readonly source: DataSource,
    private readonly manager: EntityManager,
  ) {}

  async add(relation: RelationMetadata, owner: Row, members: readonly Row[]): Promise<void> {
    const { table, toOwner, toMember } = junctionOf(relation);
    const columns = [...toOwner, ...toMember];
    for (const batch of inBatches(members)) {
      const sql = new Sql(this.source);
      const stored = (side: ColumnMetadata[], row: Row): string[] =>
        valuesOf(referencedBy(side), row).map((value, at) =>
          sql.parameter(this.source.driver.preparePersistentValue(value, side[at]!.referencedColumn!)),
        );
      const rows = batch.map(
        (member) => `(${[...stored(toOwner, owner), ...stored(toMember, member)].join(', ')})`,
      );
      const names = columns.map((column) => sql.column(column)).join(', ');
      const heard = hasListeners(this.source, table, 'insert') ? batch : [];
      for (let left = heard.length; left > 0; left--)
        await announce(this.manager, 'BeforeInsert', table, undefined);
      await sql.run(this.manager, `INSERT INTO ${sql.table(table)} (${names}) VALUES ${rows.join(', ')}`);
      for (const member of heard) {
        const key = [...valuesOf(referencedBy(toOwner), owner), ...valuesOf(referencedBy(toMember), member)];
        await announce(this.manager, 'AfterInsert', table, undefined, idOf(columns, key));
      }
    }
  }

  async remove(relation: RelationMetadata, owner: Row, members: readonly Row[]): Promise<void> {
    for (const batch of inBatches(members)) await this.delete(relation, owner, batch, '');
  }

  /** Says whether there was one to remove. */
  removeAllBut(relation: RelationMetadata, owner: Row, kept: readonly Row[]): Promise<boolean> {
    return this.delete(relation, owner, kept, 'NOT');
  }

  private async delete(
    relation: RelationMetadata,
    owner: Row,
    members: readonly Row[],
    not: string,
  ): Promise<boolean> {
    const { table, toOwner, toMember } = junctionOf(relation);
    const sql = new Sql(this.source);
    const test = `${sql.refersTo(toOwner, [owner])} AND ${not} (${sql.refersTo(toMember, members)})`;
    const rows = `FROM ${sql.table(table)} WHERE ${test}`;
    const { records = [] } = hasListeners(this.source, table, 'remove')
      ? await sql.run(this.manager, `SELECT * ${rows}`)
      : {};
    const tell = async (event: 'BeforeRemove' | 'AfterRemove'): Promise<void> => {
      for (const raw of records) {
        const key = table.columns.map((column): unknown =>
          this.source.driver.prepareHydratedValue(raw[column.databaseName], column.referencedColumn!),
        );
        await announce(this.manager, event, table, undefined, undefined, idOf(table.columns, key));
      }
    };
    await tell('BeforeRemove');
    const { affected } = await sql.run(this.manager, `DELETE ${rows}`);
    await tell('AfterRemove');
    return affected !== 0;
  }
}

function idOf(columns: readonly ColumnMetadata[], key: readonly unknown[]): Row {
  return Object.fromEntries(columns.map(({ propertyName }, at) => [propertyName, key[at]]));
}
