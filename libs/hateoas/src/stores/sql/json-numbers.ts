import { jsonText } from '../../repository/store/column-values.js';
import type { Dialect } from './dialect.js';

const STRING_OR_NUMBER = /"(?:[^"\\]+|\\.)*"|-?\d[\d.e+-]*/gi;

/**
 * Whether a JSON value would write back a number that JavaScript has rounded on reading it.
 * @param readStored gives the cell as text
 */
export async function holdsRoundedNumber(
  value: unknown,
  readStored: () => Promise<unknown>,
): Promise<boolean> {
  const written = new Set(typeof value === 'object' ? numbersIn(jsonText(value)).map(Number) : []);
  const stored = written.size > 0 && (await readStored());
  const isRounded = (text: string): boolean =>
    written.has(Number(text)) && digitsOf(text) !== digitsOf(String(Number(text)));
  return typeof stored === 'string' && numbersIn(stored).some(isRounded);
}

export function jsonAsText(column: string, dialect: Dialect): string {
  return dialect === 'sqlite'
    ? `json(${column})`
    : `CAST(${column} AS ${dialect === 'mysql' ? 'CHAR' : 'text'})`;
}

function numbersIn(json: string): string[] {
  return (json.match(STRING_OR_NUMBER) ?? []).filter((token) => !token.startsWith('"'));
}

function digitsOf(number: string): string {
  return number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}
