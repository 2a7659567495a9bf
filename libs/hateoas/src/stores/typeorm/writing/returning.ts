import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Row } from '../../../repository/store/store.js';
import { Connection } from '../model/connection.js';
import { queryOn, Sql } from '../model/sql.js';
import { RowReader } from '../reading/row-reader.js';

/** Has the statement that writes a row give it back, which spares reading it again. */
export class Returning {
  private readonly names: readonly string[];
  private readonly list: string | undefined;
  readonly table: string;

  constructor(
    private readonly source: DataSource,
    private readonly metadata: EntityMetadata,
    private readonly reader: RowReader,
  ) {
    const sql = new Sql(source);
    this.names = reader.columns.map(({ databaseName }) => databaseName);
    this.table = sql.table(metadata);
    // TypeORM selects these by expressions of its own.
    const isPlain = reader.columns.every(
      ({ isVirtualProperty, type }) => !isVirtualProperty && !source.driver.spatialTypes.includes(type),
    );
    this.list = isPlain ? [...new Set(this.names)].map((name) => sql.name(name)).join(', ') : undefined;
  }

  /** None where the row must be read. */
  async listFor(statement: 'insert' | 'update', manager: EntityManager): Promise<string | undefined> {
    const { source, list, table } = this;
    if (!list || !source.driver.isReturningSqlSupported(statement)) return undefined;
    const { settings } = Connection.of(source);
    return (await settings.mayChangeAfterwards(table, queryOn(source, manager))) ? undefined : list;
  }

  /** None for one that is soft-deleted. */
  rowOf(raw: Row, manager: EntityManager): Row | undefined {
    const { deleteDateColumn } = this.metadata;
    if (deleteDateColumn && raw[deleteDateColumn.databaseName] !== null) return undefined;
    return this.reader.hydrate([raw], this.names, manager)[0];
  }
}
