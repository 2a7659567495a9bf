import type { Row } from '../../repository/store/store.js';
import type { Dialect, Statement } from './dialect.js';

/** Runs the statement that is written. */
export type Query = (write: (sql: Statement) => string) => Promise<Row[]>;

/** What a write must know of the server, asked once. No query waits for another's answer, which may wait for a connection. */
export class ServerSettings {
  private isRepeatableRead: boolean | undefined;
  private readonly triggered = new Map<string, boolean>();
  private readonly versioned = new Map<string, boolean>();

  constructor(private readonly dialect: Dialect) {}

  /**
   * Whether transactions have MySQL's default level, which nobody has chosen. Its snapshot may be older than a lock,
   * and it also locks the gaps between rows, so that writes of different rows deadlock.
   */
  async needsReadCommitted(query: Query): Promise<boolean> {
    if (this.dialect !== 'mysql') return false;
    return (this.isRepeatableRead ??= (await query(() => "SHOW VARIABLES LIKE 't%_isolation'")).some((row) =>
      Object.values(row).includes('REPEATABLE-READ'),
    ));
  }

  /** Whether a trigger may change a row after the statement that writes it has told what it holds. MySQL's cannot. */
  async mayChangeAfterwards(table: string, query: Query): Promise<boolean> {
    if (this.dialect !== 'postgres') return this.dialect !== 'mysql';
    if (!this.triggered.has(table)) {
      const triggers = await query(
        (sql) =>
          `SELECT 1 FROM pg_trigger WHERE tgrelid = to_regclass(${sql.parameter(table)}) AND NOT tgisinternal AND tgtype & 2 = 0`,
      );
      this.triggered.set(table, triggers.length > 0);
    }
    return this.triggered.get(table)!;
  }

  /** Whether it has PostgreSQL's `xmin`, which each update changes. A view lacks it, and a role may not read it. */
  async hasRowVersions(table: string, query: Query): Promise<boolean> {
    if (this.dialect !== 'postgres') return false;
    if (!this.versioned.has(table)) {
      const tables = await query(
        (sql) =>
          `SELECT (SELECT own.xmin FROM ${table} own LIMIT 0) FROM pg_class WHERE oid = to_regclass(${sql.parameter(table)}) AND relkind IN ('r', 'p')`,
      ).catch(() => []);
      this.versioned.set(table, tables.length > 0);
    }
    return this.versioned.get(table)!;
  }
}
