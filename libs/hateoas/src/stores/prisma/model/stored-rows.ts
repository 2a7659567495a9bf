import { isSearchable } from '../../../core/model/model-search.js';
import { copyInstance } from '../../../core/model/type.js';
import { asJson } from '../../../repository/store/column-values.js';
import type { Row } from '../../../repository/store/store.js';
import type { Model } from './model.js';
import { batchesOf, isAmong } from './where.js';

const asStored = new WeakMap<Row, Row>();

/** It shares nothing that a hook could change in place. */
export function copyOf(row: Row, { declared }: Model): Row {
  const copy = copyInstance(row);
  for (const { name } of declared.fields.filter((each) => each.name in row))
    copy[name] = copyValue(row[name]);
  return copy;
}

function copyValue(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyValue);
  if (value instanceof Date || value instanceof Uint8Array) return structuredClone(value);
  return typeof value === 'object' && value !== null && typeof Reflect.get(value, 'toFixed') !== 'function'
    ? asJson(value)
    : value;
}

/** The rows as they were before any extension could change them. One that is gone meanwhile stays as it is. */
export async function unmasked(rows: readonly Row[], model: Model): Promise<Row[]> {
  const unknown = model.mayMask ? [...new Set(rows)].filter((row) => !asStored.has(row)) : [];
  for (const batch of batchesOf(model, unknown)) {
    const found = await model.extensions.unextended({ where: isAmong(model, batch), ...model.whole });
    const byIdentity = new Map(found.map((row) => [model.identityOf(row), row]));
    for (const row of batch) asStored.set(row, byIdentity.get(model.identityOf(row)) ?? row);
  }
  return rows.map((row) => asStored.get(row) ?? row);
}

/** The rows as a write must take them. Where an extension has made JSON of something else, it also turns it back. */
export async function unextended(rows: readonly Row[], model: Model): Promise<Row[]> {
  return (await unmasked(rows, model)).map((stored, at) => {
    const row = rows[at]!;
    const values = Object.entries(stored).filter(
      ([name, value]) => model.fields.has(name) && !(isSearchable(row[name]) && typeof value === 'string'),
    );
    return stored === row ? row : Object.assign(copyInstance(row), Object.fromEntries(values));
  });
}
