import { ExposesResourceFor } from 'nestjs-hateoas';
import { expect } from 'vitest';
import { z } from 'zod';
import { controllerAt } from '../controller-at.js';
import type { World } from './world.js';

export interface Sample {
  /** Of the column, in the table `sample`. */
  readonly name: string;
  /** Values as SQL spells them. */
  readonly literals: readonly string[];
  /** Lists and JSON hold no single value, and cannot be filters. */
  readonly isFilter: boolean;
}

/** Needs the type Sample, with a nullable column for each sample. */
export async function judgeValues(world: World, samples: readonly Sample[]) {
  const input = z.object(Object.fromEntries(samples.map(({ name }) => [name, z.unknown().optional()])));
  const filterable = samples.filter(({ isFilter }) => isFilter).map(({ name }) => name);
  const base = world.RepositoryController(world.types.Sample, { create: input, update: input, filterable });
  const { send, logs } = await world.serve({ controllers: [controllerAt('samples', base)] });
  const cells = { postgres: 'CAST("$" AS text)', mariadb: 'HEX(CAST("$" AS BINARY))', sqljs: 'quote("$")' }[
    world.database
  ]!;
  for (const { name, literals, isFilter } of samples)
    for (const [index, literal] of literals.entries()) {
      const told = (answer?: any) => `${name} ${literal}: ${answer?.text} ${logs.splice(0).join()}`;
      await world.sql('DELETE FROM "sample"');
      // The third row has another value, which a filter must not find.
      const other = literals.length > 1 ? literals.at(index - 1) : 'NULL';
      await world.sql(
        `INSERT INTO "sample" ("id", "${name}") VALUES (1001, ${literal}), (1002, NULL), (1003, ${other})`,
      );
      const given = await send('GET', '/samples/1001');
      expect.soft(given.status, told(given)).toBe(200);
      const value = given.body[name];
      const patched = await send('PATCH', '/samples/1002', { [name]: value });
      const created = await send('POST', '/samples', { [name]: value });
      const echoed = await send('PUT', '/samples/1001', given.body);
      expect.soft([patched.status, created.status, echoed.status], told(patched)).toEqual([200, 201, 200]);
      const stored = await world.sql(
        `SELECT ${cells.replace('$', name)} AS "cell" FROM "sample" WHERE "id" <> 1003`,
      );
      expect
        .soft(
          stored.map(({ cell }) => cell),
          told(),
        )
        .toEqual(Array(3).fill(stored[0].cell ?? 'a value'));
      if (!isFilter) continue;
      const found = await send(
        'GET',
        `/samples?${name}=${encodeURIComponent(typeof value === 'string' ? value : JSON.stringify(value))}`,
      );
      const ids = Object.values<any>(found.body._embedded ?? {})
        .flat()
        .map(({ id }) => id);
      expect.soft(new Set(ids), told(found)).toEqual(new Set([1001, 1002, created.body.id]));
    }
}

/** PostgreSQL has no order for these, and that of MariaDB's shapes means nothing. */
const UNORDERED = /^(?:point|circle|line|lseg|box|path|polygon|xml|jsonpath|hstore|geometry|multi)/;
const RANGED =
  /^(?:\w*int\d?|integer|decimal|numeric|float\d?|real|double\w*|date|datetime|time|timestamp\w*|varchar|text)_\d/;

/** A cursor gives the rows in the order of the pages, and a bound parts them where that order does. */
export async function judgeOrders(world: World, all: readonly Sample[]) {
  const samples = all.filter(({ name, isFilter }) => isFilter && !UNORDERED.test(name));
  const sortable = samples.map(({ name }) => name);
  const filterable = Object.fromEntries(
    sortable.filter((name) => RANGED.test(name)).map((name) => [name, ['lt', 'lte', 'gt', 'gte']]),
  );
  const serving = (path: string, options: object, ...decorators: ClassDecorator[]) =>
    controllerAt(
      path,
      world.RepositoryController(world.types.Sample, { sortable, ...options }),
      {},
      ...decorators,
    );
  const { send, logs } = await world.serve({
    controllers: [
      serving('pages', { filterable }, ExposesResourceFor(world.served(world.types.Sample))),
      serving('feed', { paging: { cursor: true } }),
    ],
  });
  const walk = async (start: string) => {
    const rows: any[] = [];
    for (let href = start; href && rows.length < 20;) {
      const { status, text, body } = await send('GET', href);
      expect.soft(status, `${href} ${text} ${logs.splice(0).join()}`).toBe(200);
      rows.push(...Object.values<any>(body._embedded ?? {}).flat());
      href = body._links?.next?.href;
    }
    return rows;
  };
  const idsOf = (rows: any[]) => rows.map(({ id }) => id);
  for (const { name, literals } of samples) {
    await world.sql('DELETE FROM "sample"');
    const values = [...literals, 'NULL', ...literals].map(
      (literal, index) => `(${1001 + index}, ${literal})`,
    );
    await world.sql(`INSERT INTO "sample" ("id", "${name}") VALUES ${values.join()}`);
    for (const sort of [`${name},asc`, `${name},desc`])
      expect
        .soft(idsOf(await walk(`/feed?size=1&sort=${sort}`)), sort)
        .toEqual(idsOf(await walk(`/pages?sort=${sort}`)));
    if (!(name in filterable)) continue;
    const rows = (await walk(`/pages?sort=${name}`)).filter((row) => row[name] !== null);
    for (const [index, operators] of [
      [0, ['lte', 'gt']],
      [2, ['lt', 'gte']],
    ] as const) {
      const value = rows[index][name];
      const bound = encodeURIComponent(typeof value === 'string' ? value : JSON.stringify(value));
      const parts = [];
      for (const operator of operators)
        parts.push(idsOf(await walk(`/pages?sort=${name}&${name}.${operator}=${bound}`)));
      expect.soft(parts, `${name} ${bound}`).toEqual([idsOf(rows.slice(0, 2)), idsOf(rows.slice(2))]);
    }
  }
}
