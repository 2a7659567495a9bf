import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Controller, Get, UseInterceptors } from '@nestjs/common';
import fc from 'fast-check';
import { Keyv } from 'keyv';
import { Represent, RepresentationModelAssembler } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { mapping } from '../support/interceptors.js';
import { type Assembler, assemblers, hidesHash, modelOf, payloadOf } from './sent/assemblers.js';
import { type Result, results, rowsOf, SECRETS, shaped, TRACE } from './sent/results.js';
import { rowsIn, run, type Step, steps } from './sent/steps.js';
import { HAL, mediaTypes, TYPES } from './sent/twin.js';

const RUNS = Number(process.env.RUNS ?? 150);

interface World {
  result: Result;
  assembler: Assembler;
  inner: Step[];
  outer: Step[];
}

/** `/none` has no interceptors, `/idle` one that does nothing, and `/bare` has the same as `/sent` and no models. */
async function start(adapter: string, isRepresented: boolean, cache: string, world: World) {
  const kept = (rows: any[]) => (world.assembler.skipsFirst ? rows.slice(1) : rows);
  class Rows extends RepresentationModelAssembler<any, any> {
    constructor() {
      super('rows');
    }
    toModel = (row: any) => modelOf(world.assembler, row);
  }
  const assembler = new Rows();
  const build = (all: any, result: any) =>
    world.result.shape === 'entity' ? all.toModel(result) : all.toCollectionModel(kept(rowsIn(result)));
  const plain = () => shaped(world.result, rowsOf(world.result));
  const payloads = () => {
    const payload = (row: any) => payloadOf(world.assembler, row);
    return shaped(world.result, rowsOf(world.result), (rows) => kept(rows).map(payload), payload);
  };
  const models = () =>
    shaped(
      world.result,
      rowsOf(world.result),
      (rows) => assembler.toCollectionModel(kept(rows)),
      assembler.toModel,
    );

  const [outer, inner] = [
    mapping((each) => run(world.outer, each)),
    mapping((each) => run(world.inner, each)),
  ];
  const routes = {
    none: [],
    idle: [mapping((each) => each)],
    sent: cache === 'no' ? [outer, inner] : [outer, CacheInterceptor, inner],
  };
  const controllers = Object.entries(routes).map(([path, interceptors]) => {
    @Controller(path)
    @UseInterceptors(...interceptors)
    class Api {
      @Get()
      @(isRepresented ? Represent('rows', { build }) : () => undefined)
      read() {
        return isRepresented ? plain() : models();
      }
    }
    return Api;
  });
  const judged = { rows: [] as any[] };
  @Controller('bare')
  @UseInterceptors(mapping((each) => ((judged.rows = rowsIn(each)), each)), outer, inner)
  class Bare {
    @Get() read() {
      return isRepresented ? plain() : payloads();
    }
  }
  const app = await startApp(adapter, {
    controllers: [...controllers, Bare],
    providers: [Rows],
    imports: [CacheModule.register(cache === 'a JSON' ? { stores: [new Keyv()] } : {})],
    options: { mediaTypes, relativeLinks: true },
  });
  return { ...app, judged };
}

function itemsIn(body: any): any[] {
  if (Array.isArray(body)) return typeof body[1] === 'number' ? itemsIn(body[0]) : body;
  if (body._embedded?.rows) return body._embedded.rows;
  const inner = body.data ?? body.found ?? body.items;
  return inner ? itemsIn(inner) : [body];
}

describe.each([
  ['express', 'no'],
  ['fastify', 'no'],
  ['express', 'a JSON'],
  ['fastify', 'a memory'],
])('on %s with %s cache', (adapter, cache) => {
  it.each(['@Represent', 'a handler that returns models'])(
    '%s sends what the bare route and the assembler allow',
    async (mode) => {
      const isRepresented = mode === '@Represent';
      const world = {} as World;
      const { get, logs, judged } = await start(adapter, isRepresented, cache, world);
      const counts = { runs: 0, linked: 0, hidden: 0 };

      const check = async (result: Result, given: Assembler, inner: Step[], outer: Step[], type: string) => {
        // Where the handler returns models, what is in no payload is from elsewhere, and no interceptor has a say in it.
        const isFromElsewhere = !isRepresented && given.payload === 'all computed';
        const assembler: Assembler = isFromElsewhere
          ? { ...given, author: 'stays', tags: 'stay', form: 'none' }
          : given;
        Object.assign(world, { result, assembler, inner, outer });
        const query = `?run=${counts.runs++}${assembler.author === 'expandable' ? '&expand=author' : ''}`;
        const ask = (path: string, accept: string) => get(`/${path}${query}`, { accept });

        const [none, idle] = [await ask('none', type), await ask('idle', type)];
        expect([none.status, idle.text.replaceAll('/idle', '/none')]).toEqual([200, none.text]);

        logs.length = 0;
        const bare = await ask('bare', 'application/json');
        const [hal, other, again] = [await ask('sent', HAL), await ask('sent', type), await ask('sent', HAL)];
        const isList = result.shape !== 'entity';
        const skipped = isList && assembler.skipsFirst ? rowsOf(result)[0]?.id : undefined;
        const keepsKeys = judged.rows.every((row) => row[TRACE] === 'own' || row.id === row[TRACE]);
        const hasOriginal = judged.rows.length === 0 || judged.rows.some((row) => row[TRACE] !== 'own');
        if ([hal, other, again].some(({ status }) => status !== 200)) {
          const keepsAllKeys = ![...inner, ...outer].some((step) => step.endsWith(' ids'));
          expect([keepsKeys && keepsAllKeys && hasOriginal, logs.pop()]).toEqual([
            false,
            expect.stringContaining('Cannot put the links back'),
          ]);
          return;
        }

        const allowed = (bare.text.match(SECRETS) ?? []).filter(
          (secret) =>
            !(hidesHash(assembler) && secret.startsWith('hash')) &&
            !(skipped !== undefined && /-0\d?$/.test(secret)),
        );
        const sent = [hal, other, again].flatMap(({ text }) => text.match(SECRETS) ?? []);
        expect(sent.filter((secret) => !allowed.includes(secret))).toEqual([]);
        counts.hidden +=
          JSON.stringify(rowsOf(result))
            .match(SECRETS)
            ?.filter((each) => !allowed.includes(each)).length ?? 0;

        const expected = judged.rows.filter((row) => row[TRACE] !== skipped);
        const hrefOf = (row: any) => (row[TRACE] === 'own' ? undefined : `/rows/${row[TRACE]}`);
        for (const { body } of [hal, again]) {
          const items = itemsIn(body);
          const hrefs = items.map((item) => item._links?.self.href);
          const [linked, originals] = [hrefs.filter(Boolean), expected.map(hrefOf).filter(Boolean)];
          // Copies that are equal in every way may change places, and are the same items still.
          if (isFromElsewhere) [linked, originals].forEach((each) => each.sort((a, b) => a.localeCompare(b)));
          expect(linked).toEqual(keepsKeys ? originals : originals.filter((href) => linked.includes(href)));
          counts.linked += linked.length;
          const passesAllOn =
            !isRepresented || (['the row', 'a copy'].includes(assembler.payload) && skipped === undefined);
          if (!passesAllOn) continue;
          if (!isFromElsewhere) expect(hrefs).toEqual(expected.map((row, at) => hrefs[at] && hrefOf(row)));
          expect(items.map(({ _links, _embedded, ...fields }) => fields)).toEqual(
            JSON.parse(JSON.stringify(expected)),
          );
        }
      };
      const types = fc.constantFrom(...TYPES);
      await fc.assert(fc.asyncProperty(results, assemblers, steps, steps, types, check), {
        seed: Number(process.env.SEED ?? 19) + cache.length + adapter.charCodeAt(0),
        numRuns: RUNS,
      });
      expect([counts.linked > RUNS, counts.hidden > RUNS]).toEqual([true, true]);
    },
  );
});
