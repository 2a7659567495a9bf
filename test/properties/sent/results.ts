import fc from 'fast-check';

/** Says where a row came from. JSON leaves it out, and the library cannot know it. */
export const TRACE = Symbol('trace');
/** Every value that someone may hide looks like this, and stands once. */
export const SECRETS = /(?:hash|phone|token|pin)-\d+/g;

const row = fc.record({
  fullName: fc.constantFrom('a', 'A', 'b', undefined),
  lang: fc.constantFrom('en', 'de'),
  hasPhone: fc.boolean(),
  authorId: fc.option(fc.integer({ min: 1, max: 3 }), { freq: 8 }),
  tags: fc.nat(2),
});

export const results = fc.record({
  shape: fc.constantFrom('entity', 'list', 'tuple', 'page', 'lists'),
  ids: fc.constantFrom('from 1', 'from 11', 'text'),
  rows: fc.array(row, { maxLength: 5 }),
});
export type Result = typeof results extends fc.Arbitrary<infer T> ? T : never;

/** New objects each time, because interceptors change them in place. */
export function rowsOf({ shape, ids, rows }: Result): any[] {
  const given = shape === 'entity' ? [rows[0] ?? { lang: 'en', tags: 0, authorId: 1 }] : rows;
  return given.map(({ fullName, lang, hasPhone, authorId, tags }: any, at) => {
    const id = ids === 'text' ? `k${at}` : at + (ids === 'from 1' ? 1 : 11);
    return {
      [TRACE]: id,
      id,
      fullName: fullName ?? `Name ${at}`,
      lang,
      position: at + 1,
      phone: hasPhone ? `phone-${at}` : '',
      hash: `hash-${at}`,
      author: authorId && { id: authorId, fullName: `Author ${authorId}`, token: `token-${at}` },
      tags: Array.from({ length: tags }, (_, tag) => ({
        id: tag + 1,
        word: `w${tag}`,
        pin: `pin-${at}${tag}`,
      })),
    };
  });
}

/** @param list what stands for the rows, and `one` for a single one */
export function shaped(
  { shape }: Result,
  rows: any[],
  list = (all: any[]): any => all,
  one = (each: any) => each,
) {
  if (shape === 'entity') return one(rows[0]);
  if (shape === 'tuple') return [list(rows), rows.length];
  if (shape === 'page') return { items: list(rows), total: rows.length };
  return shape === 'list'
    ? list(rows)
    : { featured: rows.slice(0, 1).map(({ id, lang }) => ({ id, lang })), items: list(rows) };
}
