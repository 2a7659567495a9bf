import { describeValue } from '../../core/link/describe-value.js';
import { badParameter } from '../../paging/parse-pageable.js';
import { type ItemAddress, parseKey } from '../shape/item-address.js';
import type { FieldPath, OfferedFilter } from '../shape/list-shape.js';
import type { Column } from '../store/column.js';
import { refuse, Unfit } from '../store/column-values.js';
import { parseColumnValue, toColumnValue } from '../store/entity-values.js';
import type { Operator } from '../store/store.js';
import { MAX_VALUES } from './request-query.js';

const MAX_TEXT_LENGTH = 1000;
/** Only `eq` and `ne` become an IN list. Any other value is one more test of every row. */
const MAX_TESTS = 10;
const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** How the rows behind an association are named. */
interface Named {
  readonly key: readonly Column[];
  readonly address: ItemAddress | undefined;
}

/**
 * Reads what a query, or an overriding method, gives for one filter.
 * @param target where the filter's path ends at an association
 */
export function filterValues(
  name: string,
  given: unknown,
  { path, operator }: OfferedFilter,
  target: Named | undefined,
): unknown[][] {
  const values = [given].flat();
  const most = operator === 'eq' || operator === 'ne' ? MAX_VALUES : MAX_TESTS;
  if (values.length > most) throw badParameter(name, `takes at most ${most} values`);
  const column = path.columns.at(-1);
  try {
    if (!column && operator !== 'null') return values.map((each) => keyIn(each, target!, path));
    const judge = judgeFor(operator, column!);
    return values.map((each) => [
      typeof each === 'string' ? parseColumnValue(each, judge) : toColumnValue(each, judge),
    ]);
  } catch (error) {
    throw error instanceof Unfit ? badParameter(name, error.message) : error;
  }
}

/** A bound, or a part of a text, need not be a value that the column could hold. */
function judgeFor(operator: Operator, column: Column): Column {
  if (operator === 'eq' || operator === 'ne') return column;
  if (operator === 'null') return { kind: 'boolean' } as Column;
  const range = column.kind === 'integer' ? ([-SAFE, SAFE] as const) : column.range;
  return {
    ...column,
    range,
    isNullable: false,
    length: MAX_TEXT_LENGTH,
    precision: undefined,
    scale: undefined,
  };
}

function keyIn(value: unknown, { key, address }: Named, { relations }: FieldPath): unknown[] {
  const isUri = typeof value === 'string' && !!address && /^(?:https?:)?\//i.test(value);
  const row = isUri ? address.keyIn(value) : key.length === 1 ? parseKey([value], key) : undefined;
  if (row) return key.map(({ name }) => row[name]);
  const ways = [address && 'the URI', key.length === 1 && 'the key'].filter(Boolean).join(' or ');
  return refuse(
    `must be ${ways} of one ${relations.at(-1)!.target.type.name}, but is ${describeValue(value)}`,
  );
}
