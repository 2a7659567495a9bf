import type { LockMode } from '../../repository/store/store.js';
import type { Dialect } from './dialect.js';

const CLAUSES: Partial<Record<Dialect, Record<LockMode, string>>> = {
  // FOR UPDATE would also hold up each row that refers to this one.
  postgres: { reference: ' FOR KEY SHARE', update: ' FOR NO KEY UPDATE', remove: ' FOR UPDATE' },
  mysql: { reference: ' LOCK IN SHARE MODE', update: ' FOR UPDATE', remove: ' FOR UPDATE' },
};

export function lockClause(mode: LockMode, dialect: Dialect): string {
  return CLAUSES[dialect]?.[mode] ?? '';
}

/** A table comes after those that it refers to, which is the order in which the database cascades a delete. */
export function lockOrderOf<Table>(table: Table, name: string, targetsOf: (each: Table) => Table[]): string {
  const reached = new Set([table]);
  for (const each of reached) for (const target of targetsOf(each)) reached.add(target);
  return `${String(reached.size).padStart(6, '0')} ${name}`;
}
