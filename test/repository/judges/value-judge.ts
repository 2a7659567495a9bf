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
