import { isDeepStrictEqual } from 'node:util';
import { inBatches, primaryKeyOf, without } from '../store/row-keys.js';
import type { Condition, Row, Store } from '../store/store.js';

/** The rows that are outside their scope. Each has its own, but most share one, and then one query serves. */
export async function outOfScope(
  store: Store,
  scoped: readonly { readonly row: Row; readonly scope: Condition | undefined }[],
): Promise<Set<Row>> {
  const groups: { scope: Condition; rows: Row[] }[] = [];
  for (const { row, scope } of scoped) {
    const last = groups.at(-1);
    if (last && (last.scope === scope || isDeepStrictEqual(last.scope, scope))) last.rows.push(row);
    else if (scope) groups.push({ scope, rows: [row] });
  }
  const outside = new Set<Row>();
  for (const { scope, rows } of groups)
    for (const batch of inBatches(rows)) {
      const oneOf = batch.map((row) => primaryKeyOf(row, store));
      for (const row of without(batch, await store.find({ conditions: [scope], oneOf, isBare: true }), store))
        outside.add(row);
    }
  return outside;
}
