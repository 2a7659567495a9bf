import type { Statement } from './dialect.js';

/** Whether a column holds this text, in any case. It means the same in every locale and collation. */
export function textTest(own: string, text: string, isAtStart: boolean, sql: Statement): string {
  const like = (): string => sql.parameter(`${isAtStart ? '' : '%'}${text.replace(/[!%_]/g, '!$&')}%`);
  // SQLite knows the cases of ASCII alone, and so does PostgreSQL in the C locale.
  const isAscii = /^\p{ASCII}*$/u.test(text);
  if (sql.dialect === 'postgres' && isAscii) return `${own} ILIKE ${like()} ESCAPE '!'`;
  if (sql.dialect === 'postgres') {
    const pattern = inAnyCase(text, (sign) => (/[!-/:-@[-`{-~]/.test(sign) ? `\\${sign}` : sign));
    return `${own} ~ ${sql.parameter(`${isAtStart ? '^' : ''}${pattern}`)}`;
  }
  if (sql.dialect === 'sqlite') {
    const pattern = inAnyCase(text, (sign) => ('*?['.includes(sign) ? `[${sign}]` : sign));
    return `${own} GLOB ${sql.parameter(`${isAtStart ? '' : '*'}${pattern}*`)}`;
  }
  // MySQL's usual collations also take one accent, or one emoji, for another.
  const lower = (value: string): string =>
    sql.dialect === 'mysql'
      ? `LOWER(UPPER(CONVERT(${value} USING utf8mb4) COLLATE utf8mb4_bin))`
      : `LOWER(${value})`;
  return `${lower(own)} LIKE ${lower(like())} ESCAPE '!'`;
}

/** A pattern with a class such as `[aA]` for each letter. */
function inAnyCase(text: string, escape: (sign: string) => string): string {
  const parts = Array.from(text, (sign) => {
    const upper = sign.toUpperCase();
    const cases = new Set([sign, sign.toLowerCase(), upper, upper.toLowerCase()]);
    const letters = [...cases].filter((each) => each.length === sign.length);
    return letters.length > 1 ? `[${letters.join('')}]` : escape(sign);
  });
  return parts.join('');
}
