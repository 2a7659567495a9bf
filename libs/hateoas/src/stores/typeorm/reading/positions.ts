import { Refusal } from '../../../repository/store/refusal.js';
import type { Ordering, Position } from '../../../repository/store/store.js';
import { anyOfTests, areNullsLast } from '../../sql/dialect.js';
import type { ColumnMetadata } from '../model/describe-columns.js';
import type { Sql } from '../model/sql.js';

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
  /** Where `compared` has no index: what the term is at least, or at most, for that literal. */
  readonly near?: (literal: string, side: '-' | '+') => string;
}

const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/;
/** MySQL sorts by the first 1,024 bytes alone, and compares all. */
const SORTED_LENGTH = 255;

/** The term as a walk sorts by it, so that its order and its comparisons agree. */
export function walkable(term: Term, sql: Sql): Term {
  const { text, column } = term;
  const type = sql.dialect === 'mysql' ? typeOf(column, sql) : '';
  const isLong = /^(?:medium|long)?(?:text|blob)$/.test(type) || Number(column.length) > SORTED_LENGTH;
  return type && isLong ? { ...term, text: `LEFT(${text}, ${SORTED_LENGTH})`, isStored: false } : term;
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
  hasFewTies = false,
): string[] {
  if (!term) return [];
  const { text, column, direction, isStored } = term;
  const { compared = text, literal, near } = spellingOf(term, sql);
  const endsInNulls = areNullsLast(sql.dialect, direction);
  const given = value == null ? undefined : (literal?.(String(value)) ?? sql.parameter(value));
  const is = (sign: string): string =>
    [
      `${compared} ${sign} ${given}`,
      ...(near && !sign.startsWith('<') ? [`${text} >= ${near(given!, '-')}`] : []),
      ...(near && !sign.startsWith('>') ? [`${text} <= ${near(given!, '+')}`] : []),
    ].join(' AND ');
  const isTied = given ? is('=') : `${text} IS NULL`;
  const parts = others.length > 0 ? [`${isTied} AND ${anyOfTests(partsAfter(others, rest, sql))}`] : [];
  const beyond = direction === 'asc' ? '>' : '<';
  if (given) parts.push(is(beyond));
  if (given && hasFewTies) parts.push(`${is(`${beyond}=`)} AND ${anyOfTests(parts.splice(0))}`);
  if (given && endsInNulls && (column.isNullable || !isStored)) parts.push(`${text} IS NULL`);
  if (!given && !endsInNulls) parts.push(`${text} IS NOT NULL`);
  return isStored ? parts : [anyOfTests(parts)];
}

function spellingOf({ text, column }: Term, sql: Sql): Spelling {
  if (sql.dialect === 'postgres') return { selected: `CAST(${text} AS text)` };
  if (sql.dialect === 'mysql') return mysqlSpelling(text, typeOf(column, sql));
  if (sql.dialect !== 'sqlite') return { selected: text };
  return {
    selected: `NULLIF(quote(${text}), 'NULL')`,
    literal: (quoted) =>
      quoted.startsWith("'")
        ? sql.parameter(quoted.slice(1, -1).replaceAll("''", "'"))
        : checked(quoted, quoted.startsWith('X') ? /^X'(?:[\dA-F]{2})*'$/ : NUMBER),
  };
}

/** MySQL would compare a number with text as a float. It sorts an enum by its place, and prints a float short. */
function mysqlSpelling(text: string, type: string): Spelling {
  const literal = (number: string): string => checked(number, NUMBER);
  const byNumber = (compared: string): Spelling => ({
    selected: `CAST(${compared} AS CHAR)`,
    compared,
    literal,
  });
  if (/binary|blob/.test(type))
    return { selected: `HEX(${text})`, literal: (hex) => `X'${checked(hex, /^(?:[\dA-F]{2})*$/)}'` };
  if (/^(?:enum|bit)$/.test(type)) return byNumber(`${text} + 0`);
  if (type === 'timestamp') return { ...byNumber(`UNIX_TIMESTAMP(${text})`), near: localTimeNear };
  if (/^(?:float|double|real)/.test(type))
    return {
      selected: `CAST(${text} + 0e0 AS CHAR)`,
      literal: (number) => literal(number.includes('e') ? number : `${number}e0`),
    };
  return /^(?:(?:tiny|small|medium|big)?int|integer|decimal)$/.test(type)
    ? byNumber(text)
    : { selected: `CAST(${text} AS CHAR)` };
}

/** A timestamp is compared in local time, of which one hour comes twice. Near a change of the clocks, the bound gives way. */
function localTimeNear(seconds: string, side: '-' | '+'): string {
  const day = `TIMESTAMPDIFF(SECOND, FROM_UNIXTIME(${seconds} - 43200), FROM_UNIXTIME(${seconds} + 43200))`;
  return `FROM_UNIXTIME(${seconds}) ${side} INTERVAL 2 * ABS(86400 - COALESCE(${day}, 86400)) SECOND`;
}

function typeOf(column: ColumnMetadata, { source }: Sql): string {
  return source.driver.normalizeType(column) ?? '';
}

/** A position comes from a client. */
function checked(text: string, pattern: RegExp): string {
  if (pattern.test(text)) return text;
  throw new Refusal('value', []);
}
