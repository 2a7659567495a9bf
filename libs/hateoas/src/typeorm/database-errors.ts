import type { EntityMetadata } from 'typeorm';
import { Refusal } from '../repository/store/refusal.js';
import type { ColumnMetadata } from './describe-columns.js';

interface DriverError {
  readonly message?: string;
  readonly code?: unknown;
  readonly errno?: number;
  // PostgreSQL's.
  readonly column?: string;
  readonly constraint?: string;
  readonly detail?: string;
}

/** For each reason: PostgreSQL's states, the numbers of MySQL and MariaDB, and SQLite's messages. */
const REASONS: [Refusal['reason'], RegExp, number[], RegExp][] = [
  ['unique', /^23(?:505|P01)$/, [1062, 1586], /UNIQUE constraint failed/],
  ['reference', /^23(?:503|001)$/, [1216, 1217, 1451, 1452], /FOREIGN KEY constraint failed/],
  ['missing', /^23502$/, [1048, 1364], /NOT NULL constraint failed/],
  [
    'value',
    /^(?:22...|23514|54000)$/,
    [1264, 1265, 1267, 1292, 1366, 1406, 1525, 3819, 4025],
    /CHECK constraint failed/,
  ],
  ['contention', /^(?:40001|40P01|55P03)$/, [1020, 1205, 1213], /database is locked/],
];

/** TypeORM gives every failure as one class, with the driver's own error in it. Any other error stays as it is. */
export function toRefusal(error: unknown, metadata: EntityMetadata, isSqlite: boolean): unknown {
  const failure = (error as { driverError?: DriverError } | undefined)?.driverError;
  if (!failure) return error;
  const { message } = error as Error;
  const [reason] =
    REASONS.find(([, state, numbers, text]) =>
      isSqlite ? text.test(message) : state.test(String(failure.code)) || numbers.includes(failure.errno!),
    ) ?? [];
  if (!reason) return error;
  const fields = columnsIn(failure, message, metadata).flatMap(
    ({ isVirtual, propertyPath, relationMetadata }) =>
      isVirtual ? (relationMetadata?.propertyPath ?? []) : propertyPath,
  );
  return new Refusal(reason, [...new Set(fields)], error as Error);
}

function columnsIn(
  { column, constraint, detail = '' }: DriverError,
  message: string,
  metadata: EntityMetadata,
): ColumnMetadata[] {
  const { columns, primaryColumns, uniques, indices, checks, foreignKeys } = metadata;
  const name =
    constraint ??
    /(?:for key '(?:\w+\.)?|CONSTRAINT `|CHECK constraint failed: |Check constraint ')(\w+)(?:'$|`|' is|$)/.exec(
      message,
    )?.[1];
  if (name === 'PRIMARY') return primaryColumns;
  const named = [...uniques, ...indices, ...foreignKeys].find((each) => each.name === name);
  if (named) return named.columns;
  const listed =
    checks.find((each) => each.name === name)?.expression ??
    column ??
    /^Key \((.*?)\)=/.exec(detail)?.[1] ??
    /constraint failed: (.*)/.exec(message)?.[1]?.replace(/\w+\./g, '') ??
    /(?:olumn|Field) (?:`\w+`\.)*['`](\w+)['`](?: at row \d+$| cannot| doesn)/.exec(message)?.[1] ??
    '';
  const words: string[] = listed.match(/\w+/g) ?? [];
  return columns.filter(({ databaseName }) => words.includes(databaseName));
}
