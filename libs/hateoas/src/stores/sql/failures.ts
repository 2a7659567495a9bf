import type { Refusal } from '../../repository/store/refusal.js';
import type { Dialect } from './dialect.js';

/** What a database says of a statement that it refuses. */
export interface Failure {
  /** PostgreSQL's state, or the number of MySQL and MariaDB. */
  readonly code: unknown;
  readonly message: string;
  // PostgreSQL's, where the driver passes them on.
  readonly column?: string;
  readonly constraint?: string;
  readonly detail?: string;
}

/** For each reason: PostgreSQL's states, the numbers of MySQL and MariaDB, and SQLite's messages. */
const REASONS: [Refusal['reason'], RegExp, number[], RegExp?][] = [
  ['unique', /^23(?:505|P01)$/, [1062, 1586], /UNIQUE constraint failed/],
  ['reference', /^23(?:503|001)$/, [1216, 1217, 1451, 1452], /FOREIGN KEY constraint failed/],
  ['missing', /^23502$/, [1048, 1364], /NOT NULL constraint failed/],
  [
    'value',
    /^(?:22...|23514|428C9|54000)$/,
    [1264, 1265, 1267, 1292, 1366, 1406, 1525, 1906, 3105, 3819, 4025],
    /CHECK constraint failed/,
  ],
  ['contention', /^40(?:001|P01)$/, [1020, 1213]],
  ['busy', /^55P03$/, [1205], /database is locked/],
];

/** None unless the input is at fault. */
export function reasonFor({ code, message }: Failure, dialect: Dialect): Refusal['reason'] | undefined {
  // The same state also says that the server's own role lacks a right.
  if (code === '42501' && message.includes('row-level security')) return 'forbidden';
  // What `RAISE EXCEPTION`, `SIGNAL` and `RAISE(ABORT)` give. Their texts are the application's own.
  if (['P0001', '1644', 'SQLITE_CONSTRAINT_TRIGGER'].includes(String(code))) return 'trigger';
  // An extension's type, such as `ltree`, calls a value that it cannot read a syntax error.
  if (code === '42601' && /^(?:ERROR: )?\w+ syntax error/.test(message)) return 'value';
  return REASONS.find(([, state, numbers, text]) =>
    dialect === 'sqlite' ? text?.test(message) : state.test(String(code)) || numbers.includes(Number(code)),
  )?.[0];
}

/** MySQL calls each primary key `PRIMARY`. */
export function constraintIn({ constraint, message }: Failure): string | undefined {
  return (
    constraint ??
    /(?:for key '(?:\w+\.)?|CONSTRAINT `|CHECK constraint failed: |Check constraint ')(\w+)(?:'$|`|' is|$)/.exec(
      message,
    )?.[1]
  );
}

/** Words among which stand the columns that it is about. */
export function columnsIn({ column, detail = '', message }: Failure): string[] {
  const listed =
    column ??
    /^Key \((.*?)\)=/.exec(detail)?.[1] ??
    /^null value in column "(\w+)"/.exec(message)?.[1] ??
    /constraint failed: (.*)/.exec(message)?.[1]?.replace(/\w+\./g, '') ??
    /(?:olumn|Field) (?:`\w+`\.)*['`](\w+)['`](?: at row \d+$| cannot| doesn)/.exec(message)?.[1];
  return listed?.match(/\w+/g) ?? [];
}
