import { groupBy } from '../../core/group-by.js';
import { outOfScope } from '../associations/in-scope.js';
import type { Condition, Row, Store } from '../store/store.js';

/** A row that must be in a scope. */
export interface ScopeCheck {
  readonly store: Store;
  readonly row: Row;
  readonly scope: Condition | undefined;
  readonly error: () => unknown;
}

/** Throws the error of the first that fails. Those that share a scope take one query. */
export async function checkScopes(checks: readonly ScopeCheck[]): Promise<void> {
  const scoped = checks.filter(({ scope }) => scope);
  const outside = new Map<Store, Set<Row>>();
  for (const [store, own] of groupBy(scoped, (check) => check.store))
    outside.set(store, await outOfScope(store, [...groupBy(own, ({ scope }) => scope).values()].flat()));
  const failed = scoped.find(({ store, row }) => outside.get(store)!.has(row));
  if (failed) throw failed.error();
}
