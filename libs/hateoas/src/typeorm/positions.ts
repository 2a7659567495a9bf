import { Refusal } from '../repository/store/refusal.js';
import type { Ordering, Position } from '../repository/store/store.js';
import type { ColumnMetadata } from './describe-columns.js';
import { anyOfTests, type Sql } from './sql.js';

/** One term of an ORDER BY. */
export interface Term {
  readonly text: string;
  readonly column: ColumnMetadata;
  readonly direction: Ordering['direction'];
  /** Whether it is a column of the row's own table, which an index may hold. */
  readonly isStored: boolean;
}

/** How a term's value leaves the database and comes back with nothing lost. */
interface Spelling {
  readonly selected: string;
  /** The term itself, unless it would compare in another order than it sorts. */
  readonly compared?: string;
  readonly literal?: (value: string) => string;
}

/** What to select for a position. A driver would round times and long numbers. */
export function positionText(term: Term, sql: Sql): string {
  return spellingOf(term, sql).selected;
}

/**
 * The rows that follow a position, as parts in their order. An index finds the start of each part at once,
 * where their union would have it read all the rows that tie with the position, or all before it.
 */
export function partsAfter(
  [term, ...others]: readonly Term[],
  [value, ...rest]: Position,
  sql: Sql,
): string[] {
  if (!term) return [];
  const { text, column, direction, isStored } = term;
  const { compared = text, literal } = spellingOf(term, sql);
  const areNullsLast = (sql.dialect === 'postgres') === (direction === 'asc');
  const given = value == null ? undefined : (literal?.(String(value)) ?? sql.parameter(value));
  const isTied = given ? `${compared} = ${given}` : `${text} IS NULL`;
  const parts = others.length > 0 ? [`${isTied} AND ${anyOfTests(partsAfter(others, rest, sql))}`] : [];
  if (given) parts.push(`${compared} ${direction === 'asc' ? '>' : '<'} ${given}`);
  if (given && areNullsLast && (column.isNullable || !isStored)) parts.push(`${text} IS NULL`);
  if (!given && !areNullsLast) parts.push(`${text} IS NOT NULL`);
  return isStored ? parts : [anyOfTests(parts)];
}

function spellingOf({ text, column }: Term, sql: Sql): Spelling {
  if (sql.dialect === 'postgres') return { selected: `CAST(${text} AS text)` };
  const type = sql.source.driver.normalizeType(column) ?? '';
  if (/binary|blob/.test(type))
    return {
      selected: `CASE WHEN ${text} IS NOT NULL THEN HEX(${text}) END`,
      literal: (hex) => `X'${checked(hex, /^(?:[\dA-F]{2})*$/)}'`,
    };
  if (sql.dialect !== 'mysql') return { selected: text };
  // MySQL would compare a number with text as a float. It sorts an enum by its place, and prints a float short.
  const literal = (number: string): string => checked(number, /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/);
  if (/^(?:enum|bit)$/.test(type))
    return { selected: `CAST(${text} + 0 AS CHAR)`, compared: `${text} + 0`, literal };
  if (/^(?:float|double|real)/.test(type))
    return {
      selected: `CAST(${text} + 0e0 AS CHAR)`,
      literal: (number) => literal(number.includes('e') ? number : `${number}e0`),
    };
  const isNumber = /^(?:(?:tiny|small|medium|big)?int|integer|decimal)$/.test(type);
  return { selected: `CAST(${text} AS CHAR)`, literal: isNumber ? literal : undefined };
}

/** A position comes from a client. */
function checked(text: string, pattern: RegExp): string {
  if (pattern.test(text)) return text;
  throw new Refusal('value', []);
}
