import type { Condition } from '../../../repository/store/store.js';
import { anyOfTests } from '../../sql/dialect.js';
import type { Sql, Table } from '../model/sql.js';
import { type CheckedWhere, copyWhere } from './where-checks.js';

/** Tests a row against a scope or a search. Its joins stay in a query of their own, where they multiply no row. */
export function satisfies({ anyOf }: CheckedWhere, { metadata, alias }: Table, sql: Sql): string {
  const tests = anyOf.map((where) => {
    const inner = sql.newAlias();
    const query = sql.source
      .createQueryBuilder()
      .select('1')
      .from(metadata.target, inner)
      .setOption('disable-global-order')
      .setFindOptions({ where: copyWhere(where), loadEagerRelations: false });
    for (const column of metadata.primaryColumns)
      query.andWhere(`${sql.column(column, inner)} = ${sql.column(column, alias)}`);
    return `EXISTS (${sql.adopt(query.getQuery(), query.getParameters())})`;
  });
  return anyOfTests(tests);
}

/** The tests for a table that TypeORM does not know to be in the query. */
export function reachableRows(conditions: readonly Condition[], table: Table, sql: Sql): string[] {
  const { metadata, alias } = table;
  const { deleteDateColumn, discriminatorColumn, tableType, childEntityMetadatas } = metadata;
  const tests = conditions.map((each) => satisfies(each as CheckedWhere, table, sql));
  if (deleteDateColumn) tests.push(`${sql.column(deleteDateColumn, alias)} IS NULL`);
  if (tableType !== 'entity-child') return tests;
  const kinds = [metadata, ...childEntityMetadatas].map(({ discriminatorValue }) => [discriminatorValue]);
  return [...tests, sql.isOneOf([discriminatorColumn!], kinds, alias)];
}
