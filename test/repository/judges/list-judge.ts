import fc from 'fast-check';
import { expect } from 'vitest';
import {
  essay,
  fill,
  insert,
  query,
  type Query,
  queryText,
  serveLists,
  tables,
  type Tables,
} from './list-rows.js';
import type { World } from './world.js';

const settings = (numRuns: number) => ({
  seed: Number(process.env.SEED ?? 22),
  numRuns: Number(process.env.RUNS ?? numRuns),
  endOnFailure: true,
});
const idsIn = (page: any): number[] => (page._embedded?.essays ?? []).map(({ id }: any) => id);

/** What the query means, worked out on arrays. */
function meaningOf(world: World, rows: Tables, { filters, sort, scopes }: Query) {
  const isVisible = (table: keyof Tables, row: any) =>
    !row.deleted && (!scopes.includes(table) || row.team === 1);
  const find = (table: keyof Tables, id: number) =>
    rows[table].find((row) => row.id === id && isVisible(table, row));
  const valueAt = (row: any, path: string) => {
    const writer = find('writer', row.writerId);
    const press = find('press', writer?.pressId);
    const behind: Record<string, unknown> = {
      'place.city': row.placeCity,
      writer: writer?.id,
      'writer.name': writer?.name,
      'writer.press': press?.id,
      'writer.press.name': press?.name,
    };
    return (path in behind ? behind[path] : row[path]) ?? null;
  };
  const fits = (row: any, { path, operator, values }: Query['filters'][number]): boolean => {
    if (operator === 'ne') return !fits(row, { path, operator: 'eq', values });
    const one = valueAt(row, path);
    const held: any[] =
      path === 'topics'
        ? row.topics.filter((id: number) => find('topic', id))
        : one === null
          ? []
          : [path === 'moment' ? Math.floor(one / 1000) : one];
    if (operator === 'null') return values.includes(held.length === 0);
    const tests: Record<string, (own: any, given: any) => boolean> = {
      eq: (own, given) => own === given,
      lt: (own, given) => own < given,
      lte: (own, given) => own <= given,
      gt: (own, given) => own > given,
      gte: (own, given) => own >= given,
      contains: (own, given) => own.toLowerCase().includes(given.toLowerCase()),
      startsWith: (own, given) => own.toLowerCase().startsWith(given.toLowerCase()),
    };
    return held.some((own) => values.some((given) => tests[operator]!(own, given)));
  };
  const compare = (left: any, right: any) => {
    for (const [path, direction] of [...sort, ['id', 'asc'] as const]) {
      const [a, b] = [valueAt(left, path), valueAt(right, path)];
      const isAfter = a === null || b === null ? (a === null) === (world.database === 'postgres') : a > b;
      if (a !== b) return isAfter === (direction === 'asc') ? 1 : -1;
    }
    return 0;
  };
  const listed = () =>
    rows.essay
      .filter((row) => isVisible('essay', row) && filters.every((each) => fits(row, each)))
      .sort(compare);
  return { listed, compare };
}

/** Pages and cursors give what the same query gives on arrays, also while rows come and go. */
export async function judgeLists(world: World) {
  const { send, logs } = await serveLists(world);
  const seen = { rows: 0, cursors: 0, changes: 0 };
  const change = fc.oneof(essay, fc.constantFrom('last' as const, 'next' as const, 'none' as const));
  const run = async (rows: Tables, queries: Query[], changes: any[]) => {
    await fill(world, rows);
    let nextId = 100;
    for (const each of queries) {
      const get = async (path: string) => {
        const { status, text, body } = await send('GET', path, undefined, { 'x-scopes': each.scopes.join() });
        expect(status, `${path} ${text} ${logs.join()}`).toBe(200);
        return body;
      };
      const { listed, compare } = meaningOf(world, rows, each);
      const all: number[] = [];
      for (let href = `/essays?${queryText(world, each)}`; href;) {
        const page = await get(href);
        expect(page.page.totalElements, href).toBe(listed().length);
        all.push(...idsIn(page));
        href = page._links.next?.href;
      }
      expect(all, queryText(world, each)).toEqual(listed().map(({ id }) => id));
      seen.rows += all.length;

      let last: any;
      for (let href = `/feed?${queryText(world, each)}`; href; seen.cursors++) {
        const page = await get(href);
        const rest = listed().filter((row) => !last || compare(row, last) > 0);
        expect([idsIn(page), 'next' in page._links], href).toEqual([
          rest.slice(0, each.size).map(({ id }) => id),
          rest.length > each.size,
        ]);
        last = rest[each.size - 1];
        href = page._links.next?.href;
        const made = changes.pop() ?? 'none';
        if (made === 'none' || !href) continue;
        seen.changes++;
        const gone = made === 'last' ? last : made === 'next' && rest[each.size];
        rows.essay = gone
          ? rows.essay.filter((row) => row !== gone)
          : [...rows.essay, { ...made, id: nextId++ }];
        await (gone
          ? world.sql(`DELETE FROM "essay" WHERE "id" = ${gone.id}`)
          : insert(world, 'essay', rows.essay.slice(-1)));
      }
    }
  };
  const many = <T>(arbitrary: fc.Arbitrary<T>, length: number) =>
    fc.array(arbitrary, { minLength: length, maxLength: length });
  await fc.assert(
    fc.asyncProperty(
      tables.map((rows) => ({ ...rows })),
      many(query, 10),
      many(change, 15),
      run,
    ),
    settings(20),
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
}

/** Two databases that differ only in what the caller may not see give the same answers. */
export async function judgeSecrecy(world: World) {
  const { send } = await serveLists(world);
  const scopes = ['essay', 'writer', 'press', 'topic'];
  const pointer = fc.constantFrom(
    '/name',
    '/year',
    '/secret',
    '/writer',
    '/writerId',
    '/writer/name',
    '/topics/0',
    '/place/city',
    '',
  );
  const operation = fc.record({
    op: fc.constantFrom('test', 'test', 'copy', 'move', 'remove', 'replace', 'add'),
    path: pointer,
    from: pointer,
    value: fc.constantFrom('hidden1', 'hidden2', null, 1, 2, '/writers/1', '/writers/2'),
  });
  const patch = fc.tuple(
    fc.integer({ min: 1, max: 10 }),
    fc.array(operation, { minLength: 1, maxLength: 2 }),
  );
  const statuses = new Set<number>();
  const answersFor = async (rows: Tables, queries: Query[], patches: [number, object[]][]) => {
    await fill(world, rows);
    const answers: string[] = [];
    const ask = async (method: string, path: string, operations?: object[]) => {
      const headers = {
        'x-scopes': scopes.join(),
        ...(operations && { 'content-type': 'application/json-patch+json' }),
      };
      const { status, text, body } = await send(method, path, operations, headers);
      answers.push(`${method} ${path} ${JSON.stringify(operations)} ${status} ${text}`);
      statuses.add(status);
      return body;
    };
    for (const each of queries) {
      await ask('GET', `/essays?${queryText(world, each)}&expand=writer.press,topics`);
      for (let href = `/feed?${queryText(world, each)}`; href;)
        href = (await ask('GET', href))._links.next?.href;
    }
    for (const [id, operations] of patches) await ask('PATCH', `/essays/${id}`, operations);
    return answers;
  };
  const run = async (rows: Tables, other: Tables, queries: Query[], patches: [number, object[]][]) => {
    const altered = (table: keyof Tables) =>
      rows[table].flatMap((row, index) => {
        const unseen = other[table][index % other[table].length];
        if (row.team === 1) return { ...row, secret: unseen.secret };
        return table === 'essay' && unseen.team === 2 ? [] : { ...unseen, id: row.id, team: 2 };
      });
    const twin: Tables = {
      press: altered('press'),
      topic: altered('topic'),
      writer: altered('writer'),
      essay: altered('essay'),
    };
    // A link to a row that the caller may not see is as good as none.
    const isSeen = (table: keyof Tables, id: number) => rows[table][id - 1]?.team === 1;
    for (const row of twin.essay.filter(({ id }) => id % 2 === 0))
      Object.assign(row, {
        writerId: isSeen('writer', row.writerId) ? row.writerId : null,
        topics: row.topics.filter((id: number) => isSeen('topic', id)),
      });
    expect(await answersFor(twin, queries, patches)).toEqual(await answersFor(rows, queries, patches));
  };
  const lists = fc.array(query, { minLength: 6, maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(tables, tables, lists, fc.array(patch, { minLength: 12, maxLength: 12 }), run),
    settings(12),
  );
  expect([...statuses].sort((a, b) => a - b)).toEqual([200, 400, 404, 409]);
}
