export type Dialect = 'postgres' | 'mysql' | 'sqlite' | 'unknown';

/** A statement that is being written. */
export interface Statement {
  readonly dialect: Dialect;
  /** Gives the text that stands for the value. */
  parameter(value: unknown): string;
}

/** Where a database puts the rows that have no value. */
export function areNullsLast(dialect: Dialect, direction: 'asc' | 'desc'): boolean {
  return (dialect === 'postgres') === (direction === 'asc');
}

/** A balanced tree, because SQLite limits the depth of an expression. */
export function anyOfTests(tests: readonly string[]): string {
  if (tests.length < 2) return `(${tests[0] ?? '1 = 0'})`;
  const half = tests.length >> 1;
  return `(${anyOfTests(tests.slice(0, half))} OR ${anyOfTests(tests.slice(half))})`;
}
