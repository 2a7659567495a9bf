import {
  ClassSerializerInterceptor,
  ForbiddenException,
  NotFoundException,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import fc from 'fast-check';
import { expect } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy } from '../controller-at.js';
import { cellsOf, changedCells, type World } from './world.js';

const IDS = [1, 2, 3];
const ids = fc.subarray(IDS, { maxLength: 2 });
const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { freq: 2 });

/** What one controller lets the caller do. Each list has the keys that it refuses. */
const rules = fc.record({
  team: maybe(fc.constantFrom(1, 2)),
  readGuard: maybe(ids),
  findOne: maybe(ids),
  masks: fc.boolean(),
  updateGuard: maybe(fc.oneof(ids, fc.constant('all' as const))),
  hook: maybe(ids),
});
type Rules = typeof rules extends fc.Arbitrary<infer T> ? T : never;

class Masking extends ClassSerializerInterceptor {
  override transformToPlain(value: any, options: any) {
    const plain: any = super.transformToPlain(value, options);
    return 'iban' in plain ? { ...plain, iban: '***' } : plain;
  }
}

function controllerFor(world: World, path: string, type: any, associations: string[], given: Rules) {
  const { team, readGuard, findOne, masks, updateGuard, hook } = given;
  // It learns who the caller is only after it has looked at the key.
  const login = guardedBy((request) => {
    const isRefused = readGuard?.includes(Number(request.params.id));
    request.user = { team };
    return !isRefused;
  });
  const update = guardedBy(
    (request) => updateGuard !== 'all' && !updateGuard?.includes(Number(request.params.id)),
  );
  const base = world.RepositoryController(type, {
    create: z.object({ iban: z.string(), team: z.number() }),
    update: z.object({ iban: z.string() }),
    bulk: true,
    associations: Object.fromEntries(
      associations.map((name) => [name, { write: true, create: name !== 'author' }]),
    ),
    projections: { all: ['id', ...associations] },
    decorators: { update: [update], create: [guardedBy(({ body }) => !hook || body.iban !== 'DE7')] },
  });
  const methods: any = {};
  if (team) methods.scope = (request: any) => (request.user?.team ? { team: request.user.team } : undefined);
  if (hook)
    methods.beforeWrite = ({ entity }: any) => {
      if (hook.includes(entity.id)) throw new ForbiddenException();
    };
  if (findOne)
    methods.findOne = async function (key: string) {
      if (findOne.includes(Number(key))) throw new NotFoundException();
      const model = await base.prototype.findOne.call(this, key);
      delete model.content.team;
      return model;
    };
  return controllerAt(
    path,
    base,
    methods,
    login,
    ...(masks ? [UseInterceptors(new Masking(new Reflector()))] : []),
  );
}

/** Each association: its owner, its name, its target, whether it has many, and its name at the other end. */
const ASSOCIATIONS = [
  ['users', 'posts', 'posts', true, 'author'],
  ['posts', 'author', 'users', false, 'posts'],
  ['users', 'clubs', 'clubs', true, 'members'],
  ['clubs', 'members', 'users', true, 'clubs'],
] as const;

/** Needs the types User, Post and Club, each with a `team` and an `iban`. */
export async function judgeRoutes(world: World) {
  const seed = async () => {
    for (const table of ['user_club', 'post', 'club', 'user']) await world.sql(`DELETE FROM "${table}"`);
    for (const table of ['user', 'club', 'post'])
      await world.sql(
        `INSERT INTO "${table}" ("id", "team", "iban") VALUES (1, 1, 'DE1'), (2, 2, 'DE2'), (3, 1, 'DE3')`,
      );
    for (const table of world.database === 'postgres' ? ['user', 'club', 'post'] : [])
      await world.sql(`SELECT setval('${table}_id_seq', 3)`);
    await world.sql('UPDATE "post" SET "authorId" = "id" WHERE "id" < 3');
    await world.sql('INSERT INTO "user_club" ("userId", "clubId") VALUES (1, 1), (1, 2), (2, 3), (3, 3)');
  };
  const seen = { rows: 0, accepted: 0, refused: 0, uncreated: 0 };
  const run = async (users: Rules, posts: Rules, clubs: Rules, links: [number, number, boolean][]) => {
    await seed();
    const { User, Post, Club } = world.types;
    const { send, logs } = await world.serve({
      controllers: [
        controllerFor(world, 'users', User, ['posts', 'clubs'], users),
        controllerFor(world, 'posts', Post, ['author'], posts),
        controllerFor(world, 'clubs', Club, ['members'], clubs),
      ],
    });
    const get = async (path: string) => {
      const { status, body } = await send('GET', path);
      expect(status, `${path} ${logs.join()}`).toBeLessThan(500);
      return status === 200 ? body : undefined;
    };
    const embedded = (document: any) => Object.values<any>(document?._embedded ?? {}).flat();

    for (const [owner, name, target, isMany] of ASSOCIATIONS) {
      const own = new Map<number, any>();
      for (const id of IDS) own.set(id, await get(`/${target}/${id}`));
      const shown = embedded(await get(`/${owner}?expand=${name}`)).flatMap(embedded);
      for (const id of IDS) {
        const direct = await get(`/${owner}/${id}/${name}`);
        shown.push(
          ...(isMany ? embedded(direct) : [direct]),
          ...embedded(await get(`/${owner}/${id}?expand=${name}`)),
        );
        shown.push(...[(await get(`/${owner}/${id}?projection=all`))?.[name]].flat());
        if (isMany) shown.push(await get(`/${owner}/${id}/${name}/${id}`));
      }
      const back = ASSOCIATIONS.find((each) => each[0] === target && each[2] === owner)![1];
      const nested = await get(`/${owner}?expand=${name}.${back}.${name}`);
      shown.push(...embedded(nested).flatMap(embedded).flatMap(embedded).flatMap(embedded));
      for (const { _links, ...row } of shown.filter(Boolean)) {
        expect(own.get(row.id), `/${owner}/…/${name} shows ${JSON.stringify(row)}`).toMatchObject(row);
        seen.rows++;
      }
    }

    for (const [index, [left, right, isAdded]] of links.entries()) {
      const ends = index % 2 === 0 ? ASSOCIATIONS.slice(0, 2) : ASSOCIATIONS.slice(2);
      const outcomes = [];
      for (const [at, [owner, name, target, isMany]] of ends.entries()) {
        const [key, member] = at === 0 ? [left, right] : [right, left];
        const path = `/${owner}/${key}/${name}`;
        await seed();
        const before = await cellsOf(world);
        const isLinked = isMany || before.get(`post/${key}/authorId`) === member;
        // Through an association a caller must also be able to read the other row.
        const mayRead = !!(await get(`/${target}/${member}`));
        const { status } = isAdded
          ? await send(isMany ? 'POST' : 'PUT', path, [`/${target}/${member}`])
          : await send('DELETE', isMany ? `${path}/${member}` : isLinked ? path : `${path}/none`);
        expect(status, `${path} ${logs.join()}`).toBeLessThan(500);
        const after = await cellsOf(world);
        const hasChanged = changedCells(before, after).length > 0;
        outcomes.push({ mayRead, cells: after, hasChanged, path });
      }
      const [first, second] = outcomes;
      for (const [one, other] of [
        [first!, second!],
        [second!, first!],
      ] as const)
        if (one.hasChanged && other.mayRead)
          expect(other.cells, `${one.path} but not ${other.path}`).toEqual(one.cells);
      seen[first!.hasChanged ? 'accepted' : 'refused']++;
    }

    // A row that its own route refuses is not created in an array, nor under another.
    for (const [owner, name, target] of ASSOCIATIONS.filter(([, , , isMany]) => isMany))
      for (const body of [
        { iban: 'DE7', team: 1 },
        { iban: 'DE8', team: 2 },
      ]) {
        await seed();
        if ((await send('POST', `/${target}`, body)).status === 201) continue;
        const before = await cellsOf(world);
        expect((await send('POST', `/${target}`, [{ iban: 'DE9', team: 1 }, body])).status).toBe(403);
        expect([403, 404]).toContain((await send('POST', `/${owner}/1/${name}`, body)).status);
        expect(changedCells(before, await cellsOf(world))).toEqual([]);
        seen.uncreated++;
      }
    expect(logs).toEqual([]);
  };
  const key = fc.constantFrom(...IDS);
  const links = fc.array(fc.tuple(key, key, fc.boolean()), { minLength: 8, maxLength: 8 });
  await fc.assert(fc.asyncProperty(rules, rules, rules, links, run), {
    seed: Number(process.env.SEED ?? 20),
    numRuns: Number(process.env.RUNS ?? 12),
    endOnFailure: true,
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(2);
}
