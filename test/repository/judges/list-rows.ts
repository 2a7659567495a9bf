import fc from 'fast-check';
import { ExposesResourceFor } from 'nestjs-hateoas';
import { z } from 'zod';
import { controllerAt } from '../controller-at.js';
import type { World } from './world.js';

// The rows, controllers and queries that the judges of lists share. They need the types Press, Topic, Writer and Essay.

const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { freq: 4 });
/** Every collation sorts these alike. */
const word = fc.constantFrom('a', 'ab', 'b');
const year = fc.integer({ min: 1, max: 4 });
const key = fc.integer({ min: 1, max: 4 });
const team = fc.constantFrom(1, 1, 2);
const secret = fc.constantFrom('hidden1', 'hidden2', null);
const NAMES = ['50% off', '50x off', 'a_b', 'aXb', 'Über', 'uber', String.raw`c\d`, 'a*[b]?!', '😀', '🎉'];
const PARTS = ['%', '_', 'A_', 'x', 'Ü', 'ü', 'u', '\\', '*[', '?', '!', '😀', '50', "'", 'ü.*'];
const microseconds = fc.constantFrom(1000, 1001, 1999, 2000, 2500);

export const essay = fc.record({
  team,
  secret,
  name: maybe(fc.constantFrom(...NAMES)),
  year: maybe(year),
  moment: maybe(microseconds),
  placeCity: maybe(word),
  writerId: maybe(key),
  topics: fc.uniqueArray(key, { maxLength: 3 }),
});
const four = <T extends object>(row: fc.Arbitrary<T>) => fc.array(row, { minLength: 4, maxLength: 4 });
const numbered = (rows: object[]): any[] => rows.map((row, index) => ({ ...row, id: 1 + index }));
const owned = { team, secret, name: maybe(word) };

export const tables = fc.record({
  press: four(fc.record(owned)).map(numbered),
  topic: four(fc.record(owned)).map(numbered),
  writer: four(
    fc.record({ ...owned, pressId: maybe(key), deleted: fc.constantFrom(null, null, null, null, 1) }),
  ).map(numbered),
  essay: fc.array(essay, { minLength: 10, maxLength: 16 }).map(numbered),
});
export type Tables = Record<'press' | 'topic' | 'writer' | 'essay', any[]>;

const RANGES = ['eq', 'ne', 'lt', 'lte', 'gt', 'gte', 'null'];
const LINKS = ['eq', 'ne', 'null'];
/** For each path, its operators and the values to try. */
const FILTERS: Record<string, [string[], fc.Arbitrary<unknown>]> = {
  year: [RANGES, year],
  moment: [RANGES, fc.constantFrom(1, 2)],
  name: [['contains', 'startsWith', 'null'], fc.constantFrom(...PARTS)],
  'place.city': [RANGES, word],
  writer: [LINKS, key],
  'writer.name': [[...LINKS, 'startsWith', 'gt'], word],
  'writer.press': [LINKS, key],
  'writer.press.name': [LINKS, word],
  topics: [LINKS, key],
};
const SORTS = ['id', 'year', 'moment', 'place.city', 'writer.name', 'writer.press.name'];

const filter = fc
  .constantFrom(...Object.keys(FILTERS))
  .chain((path) =>
    fc
      .constantFrom(...FILTERS[path]![0])
      .chain((operator) =>
        fc
          .array(operator === 'null' ? fc.boolean() : FILTERS[path]![1], { minLength: 1, maxLength: 2 })
          .map((values) => ({ path, operator, values: values as any[] })),
      ),
  );
export const query = fc.record({
  filters: fc.uniqueArray(filter, { maxLength: 2, selector: ({ path, operator }) => path + operator }),
  sort: fc.uniqueArray(fc.tuple(fc.constantFrom(...SORTS), fc.constantFrom('asc', 'desc')), {
    maxLength: 3,
    selector: ([path]) => path,
  }),
  size: fc.integer({ min: 1, max: 5 }),
  /** The controllers that keep to team 1 for this caller. */
  scopes: fc.subarray(['essay', 'writer', 'press', 'topic']),
});
export type Query = typeof query extends fc.Arbitrary<infer T> ? T : never;

const pathIn = (world: World, path: string) =>
  world.hasPlainRows ? path.replace('place.c', 'placeC') : path;

export function queryText(world: World, { filters, sort, size }: Query) {
  // TypeORM keeps a server's times in the zone of the process.
  const start = new Date(
    `2024-07-10T05:30:00${world.database === 'sqljs' || world.hasPlainRows ? 'Z' : ''}`,
  ).getTime();
  const spelled = (path: string, value: any) =>
    typeof value === 'boolean'
      ? value
      : path === 'moment'
        ? new Date(start + value).toJSON()
        : path === 'topics'
          ? `/topics/${value}`
          : value;
  return new URLSearchParams([
    ...filters.flatMap(({ path, operator, values }) =>
      values.map((value) => [
        pathIn(world, operator === 'eq' ? path : `${path}.${operator}`),
        `${spelled(path, value)}`,
      ]),
    ),
    ...sort.map((term) => ['sort', pathIn(world, term.join())]),
    ['size', `${size}`],
  ] as [string, string][]).toString();
}

/** Serves essays by page at `/essays`, and by cursor at `/feed`. The header `x-scopes` names the scopes that hold. */
export function serveLists(world: World) {
  const { Essay, Writer, Press, Topic } = world.types;
  const serving = (path: string, table: string, type: any, options: object = {}) =>
    controllerAt(path, world.RepositoryController(type, options), {
      scope: (request: any) => (request.headers['x-scopes']?.includes(table) ? { team: 1 } : undefined),
    });
  const options = {
    filterable: Object.fromEntries(
      Object.entries(FILTERS).map(([path, [operators]]) => [pathIn(world, path), operators]),
    ),
    sortable: SORTS.map((path) => pathIn(world, path)),
    associations: { writer: {}, topics: {} },
    jsonPatch: true,
    update: z.object({ name: z.string().nullish(), year: z.number().nullish() }),
  };
  const essays = serving('essays', 'essay', Essay, options);
  ExposesResourceFor(world.served(Essay))(essays);
  const feed = serving('feed', 'essay', Essay, { ...options, paging: { cursor: true } });
  return world.serve({
    controllers: [
      essays,
      feed,
      serving('writers', 'writer', Writer, { associations: { press: {} } }),
      serving('presses', 'press', Press),
      serving('topics', 'topic', Topic),
    ],
  });
}

export async function insert(world: World, table: string, rows: any[]) {
  // Prisma has its own spelling of a time on SQLite, with no microseconds.
  const isCoarse = world.hasPlainRows && world.database === 'sqljs';
  for (const row of rows) if (isCoarse && row.moment) row.moment -= row.moment % 1000;
  const literal = ([column, value]: [string, any]) => {
    if (value === null) return 'NULL';
    if (column === 'moment' && isCoarse) return `'2024-07-10T05:30:00.00${value / 1000}+00:00'`;
    if (column === 'moment' || column === 'deleted')
      return `'2024-07-10 05:30:00.${`${value}`.padStart(6, '0')}'`;
    if (typeof value === 'number') return value;
    return `'${world.database === 'mariadb' ? value.replaceAll('\\', '\\\\') : value}'`;
  };
  const cells = rows.map(({ topics: _topics, ...row }) =>
    Object.entries(row).sort(([a], [b]) => a.localeCompare(b)),
  );
  if (cells.length === 0) return;
  const columns = cells[0]!.map(([name]) => `"${name}"`).join();
  await world.sql(
    `INSERT INTO "${table}" (${columns}) VALUES ${cells.map((row) => `(${row.map(literal).join()})`).join()}`,
  );
  const links = rows.flatMap(({ id, topics = [] }) =>
    topics.map((topicId: number) => ({ essayId: id, topicId })),
  );
  await insert(world, 'essay_topic', links);
}

export async function fill(world: World, rows: Tables) {
  for (const table of ['essay_topic', 'essay', 'writer', 'topic', 'press'])
    await world.sql(`DELETE FROM "${table}"`);
  for (const table of ['press', 'topic', 'writer', 'essay'] as const) await insert(world, table, rows[table]);
}
