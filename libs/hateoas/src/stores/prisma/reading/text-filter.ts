import { Refusal } from '../../../repository/store/refusal.js';
import type { Row } from '../../../repository/store/store.js';
import { textTest } from '../../sql/text-test.js';
import type { Where } from '../model/client.js';
import type { Connection } from '../model/connection.js';
import type { Model } from '../model/model.js';
import { keyIn, RawSql } from '../model/raw-sql.js';
import { allOf, anyOf, isAmong } from '../model/where.js';

const knowsAllCases = new WeakMap<Connection, boolean>();

/**
 * The rows whose field holds this text in any case, with its accents and with no wildcard.
 * Prisma's own test is a LIKE in the column's collation. Where that may differ, the keys of the exceptions put it right.
 */
export async function holdsText(
  model: Model,
  name: string,
  text: string,
  operator: 'contains' | 'startsWith',
): Promise<Where> {
  const { dialect } = model;
  // Prisma escapes nothing, and SQLite's LIKE has no escape unless it is given one.
  const escaped = dialect === 'sqlite' ? text : text.replace(/[\\%_]/g, '\\$&');
  const like = { [name]: { [operator]: escaped, ...(dialect === 'postgres' && { mode: 'insensitive' }) } };
  if (await isLikeExact(model, text)) return like;

  const limit = Math.floor(model.connection.maxValues / model.key.length);
  const find = async (unlessLike: boolean): Promise<Row[]> => {
    const sql = new RawSql(model);
    const own = sql.column(name);
    const exact = (): string => `(${textTest(own, text, operator === 'startsWith', sql)})`;
    const pattern = `${operator === 'contains' ? '%' : ''}${escaped}%`;
    const likeTest = (): string =>
      `(${own} ${dialect === 'postgres' ? 'ILIKE' : 'LIKE'} ${sql.parameter(pattern)})`;
    return sql.query(
      `SELECT ${sql.key()}, CASE WHEN ${exact()} THEN 1 ELSE 0 END AS fits FROM ${sql.table()} WHERE ${exact()}${unlessLike ? ` <> ${likeTest()}` : ''} LIMIT ${limit + 1}`,
    );
  };
  const among = (raws: Row[], fits: number): Where =>
    isAmong(
      model,
      raws.filter((raw) => Number(raw.fits) === fits).map((raw) => keyIn(raw, model)),
    );
  const exceptions = await find(true);
  if (exceptions.length === 0) return like;
  if (exceptions.length <= limit)
    return anyOf(model, [allOf([like, { NOT: among(exceptions, 0) }]), among(exceptions, 1)]);
  const matches = await find(false);
  if (matches.length <= limit) return among(matches, 1);
  throw new Refusal('vague', [name]);
}

async function isLikeExact(model: Model, text: string): Promise<boolean> {
  const { dialect, connection } = model;
  if (dialect === 'mysql' || (dialect === 'sqlite' && /[%_]/.test(text))) return false;
  const others = text.replace(/\p{ASCII}/gu, '');
  if (others.toLowerCase() === others.toUpperCase()) return true;
  if (dialect === 'sqlite') return false;
  if (!knowsAllCases.has(connection))
    knowsAllCases.set(connection, (await new RawSql(model).query(`SELECT 1 WHERE 'Ü' ILIKE 'ü'`)).length > 0);
  return knowsAllCases.get(connection)!;
}
