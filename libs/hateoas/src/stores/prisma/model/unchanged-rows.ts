import { asRead } from '../../../repository/store/as-read.js';
import type { Row } from '../../../repository/store/store.js';
import type { Where } from './client.js';
import { isFineTime, spanOf, toData } from './field-values.js';
import { Model } from './model.js';
import { isNull } from './where.js';

/** PostgreSQL's types whose `=` holds for the value that Prisma has read, and for no other. */
const EXACT =
  /^(?:Text|VarChar|Uuid|Boolean|SmallInt|Integer|BigInt|Decimal|DoublePrecision|Timestamp(?:tz)?|Date|JsonB|ByteA)$/;

/** The rows that were read in place of being locked. */
export const unlockedRows = new WeakSet<Row>();

/** Prisma cannot read a row's own version, so an update must compare each field. */
export function canBeCompared({ dialect, declared }: Model): boolean {
  return dialect === 'postgres' && declared.fields.every(({ native }) => !native || EXACT.test(native[0]));
}

/** The row, as long as it is as it was read. */
export function isUnchanged(row: Row, model: Model): Where {
  const stored = asRead(row);
  const where: Where = {};
  for (const field of model.declared.fields) {
    const { name, type, isList } = field;
    const value = stored[name];
    if (value === undefined) continue;
    if (value === null) Object.assign(where, isNull(model, name));
    else if (value instanceof Date && isFineTime(field, model.dialect)) where[name] = spanOf(value, field);
    else
      where[name] =
        type === 'Json' || isList ? { equals: toData(value, field, model.connection.schema.runtime) } : value;
  }
  return where;
}
