import type { EntityMetadata } from 'typeorm';
import { Refusal } from '../../../repository/store/refusal.js';
import type { Dialect } from '../../sql/dialect.js';
import { columnsIn, constraintIn, type Failure, reasonFor } from '../../sql/failures.js';
import type { ColumnMetadata } from './describe-columns.js';

/** TypeORM gives every failure as one class, with the driver's own error in it. Any other error stays as it is. */
export function toRefusal(error: unknown, metadata: EntityMetadata, dialect: Dialect): unknown {
  const given = (error as { driverError?: Failure & { errno?: number } } | undefined)?.driverError;
  if (!given) return error;
  const { errno, code, column, constraint, detail } = given;
  const failure = { code: errno ?? code, message: (error as Error).message, column, constraint, detail };
  const reason = reasonFor(failure, dialect);
  if (!reason) return error;
  const fields = columnsOf(failure, metadata).flatMap(({ isVirtual, propertyPath, relationMetadata }) =>
    isVirtual ? (relationMetadata?.propertyPath ?? []) : propertyPath,
  );
  return new Refusal(reason, [...new Set(fields)], error as Error);
}

function columnsOf(failure: Failure, metadata: EntityMetadata): ColumnMetadata[] {
  const { columns, primaryColumns, uniques, indices, checks, foreignKeys } = metadata;
  const name = constraintIn(failure);
  if (name === 'PRIMARY') return primaryColumns;
  const named = [...uniques, ...indices, ...foreignKeys].find((each) => each.name === name);
  if (named) return named.columns;
  const words = checks.find((each) => each.name === name)?.expression?.match(/\w+/g) ?? columnsIn(failure);
  return columns.filter(({ databaseName }) => words.includes(databaseName));
}
