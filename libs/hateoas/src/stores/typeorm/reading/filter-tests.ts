import type { Filter } from '../../../repository/store/store.js';
import { anyOfTests } from '../../sql/dialect.js';
import { textTest } from '../../sql/text-test.js';
import { reachableRows } from './condition-tests.js';
import type { ColumnMetadata } from '../model/describe-columns.js';
import type { OrmRelation } from '../model/describe-relation.js';
import type { PathJoins } from './path-joins.js';
import { hasMember } from './relation-joins.js';
import type { Sql, Table } from '../model/sql.js';
import { spanOf } from '../model/stored-spellings.js';

const SIGNS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };

export function filterTest(filter: Filter, joins: PathJoins, sql: Sql): string {
  const { via, operator, values } = filter;
  const last = via.at(-1);
  if (!last?.relation.isMany) return columnTest(filter, joins.follow(via), sql);
  const relation = last.relation as OrmRelation;
  const owner = joins.follow(via.slice(0, -1));
  const member = { metadata: relation.metadata.inverseEntityMetadata, alias: sql.newAlias() };
  const tests = reachableRows(last.conditions, member, sql);
  if (operator !== 'null') tests.push(columnTest({ ...filter, operator: 'eq' }, member, sql));
  const exists = hasMember(relation, [owner.alias, member.alias], tests, sql);
  if (operator === 'null') return anyOfTests(values.map(([isNull]) => (isNull ? `NOT ${exists}` : exists)));
  return operator === 'ne' ? `NOT ${exists}` : exists;
}

function columnTest({ fields, operator, values }: Filter, { metadata, alias }: Table, sql: Sql): string {
  const columns = fields.map((name) => metadata.findColumnWithPropertyPathStrict(name)!);
  if (operator === 'eq') return sql.isOneOf(columns, values, alias);
  // NOT would drop the rows that have no value.
  if (operator === 'ne') return `(${sql.isOneOf(columns, values, alias)}) IS NOT TRUE`;
  const own = sql.column(columns[0]!, alias);
  const tests = values.map(([value]) => {
    if (operator === 'null') return `${own} IS ${value ? '' : 'NOT '}NULL`;
    if (operator === 'contains' || operator === 'startsWith')
      return textTest(own, value as string, operator === 'startsWith', sql);
    return boundTest(own, columns[0]!, operator, value, sql);
  });
  return anyOfTests(tests);
}

/** It goes by the value that a GET shows, as `eq` does. */
function boundTest(
  own: string,
  column: ColumnMetadata,
  operator: keyof typeof SIGNS,
  value: unknown,
  sql: Sql,
): string {
  const stored = sql.stored(value, column);
  const span = spanOf(stored, column, sql.dialect);
  // PostgreSQL would give a parameter the column's own type, which may be too small for it.
  const isWhole =
    /^(?:smallint|integer)$/.test(sql.source.driver.normalizeType(column)) && Number.isSafeInteger(stored);
  if (!span)
    return `${sql.asShown(own, column)} ${SIGNS[operator]} ${isWhole ? Number(stored) : sql.parameter(stored)}`;
  const bound = operator === 'gt' || operator === 'lte' ? span.below : span.from;
  return `${own} ${operator.startsWith('g') ? '>=' : '<'} ${sql.parameter(bound)}`;
}
