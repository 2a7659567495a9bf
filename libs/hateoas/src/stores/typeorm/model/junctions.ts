import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { inBatches } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import type { ColumnMetadata, RelationMetadata } from './describe-columns.js';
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

/** Writes the rows of junctions. It loads none. */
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
      await sql.run(this.manager, `INSERT INTO ${sql.table(table)} (${names}) VALUES ${rows.join(', ')}`);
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
    const { affected } = await sql.run(this.manager, `DELETE FROM ${sql.table(table)} WHERE ${test}`);
    return affected !== 0;
  }
}
