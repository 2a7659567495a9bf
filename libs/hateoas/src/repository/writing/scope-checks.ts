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
  const groups = new Map<Store, Map<Condition, ScopeCheck[]>>();
  for (const check of checks) {
    const { store, scope } = check;
    if (!scope) continue;
    if (!groups.has(store)) groups.set(store, new Map());
    if (!groups.get(store)!.get(scope)?.push(check)) groups.get(store)!.set(scope, [check]);
  }
  const outside = new Map<Store, Set<Row>>();
  for (const [store, byScope] of groups)
    outside.set(store, await outOfScope(store, [...byScope.values()].flat()));
  const failed = checks.find(({ store, row, scope }) => scope && outside.get(store)!.has(row));
  if (failed) throw failed.error();
}
