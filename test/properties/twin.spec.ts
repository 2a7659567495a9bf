import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { ClassSerializerInterceptor, Controller, Get, UseInterceptors } from '@nestjs/common';
import { Exclude } from 'class-transformer';
import fc from 'fast-check';
import { Keyv } from 'keyv';
import {
  afford,
  EntityModel,
  Link,
  ModelProcessor,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { mapping } from '../support/interceptors.js';
import { SECRETS } from './sent/results.js';
import { asTwin, HAL, interceptorsFor, mediaTypes, TYPES, withoutNull } from './sent/twin.js';

const RUNS = Number(process.env.RUNS ?? 100);

class Post {
  @Exclude() pin!: string;
}
class Person {
  @Exclude() pin!: string;
}

const STEPS = interceptorsFor(Post, {
  secret: 'hash',
  owner: 'year',
  one: 'editor',
  many: 'notes',
  inner: 'token',
});
const steps = fc.array(fc.constantFrom(...(Object.keys(STEPS) as (keyof typeof STEPS)[])), { maxLength: 3 });
const worlds = fc.record({
  isList: fc.boolean(),
  rows: fc.array(
    fc.record({
      year: fc.constantFrom(1990, 2020),
      editorId: fc.integer({ min: 1, max: 3 }),
      notes: fc.nat(3),
    }),
    {
      minLength: 1,
      maxLength: 4,
    },
  ),
  way: fc.constantFrom('embed', 'preview', 'one by one', 'expand', 'processor', 'from the row'),
  asModels: fc.boolean(),
  inner: steps,
  outer: steps,
});
type World = typeof worlds extends fc.Arbitrary<infer T> ? T : never;

const person = (id: number, at: string) =>
  Object.assign(new Person(), { id, hash: `hash-${at}`, token: `token-${at}`, pin: `pin-${at}` });

/** New objects each time, because interceptors change them in place. */
const postsOf = ({ rows }: World) =>
  rows.map(({ year }, at) =>
    Object.assign(new Post(), { id: at + 1, year, hash: `hash-${at}`, pin: `pin-${at}` }),
  );

function relatedOf({ rows }: World, { id }: any) {
  const { editorId, notes } = rows[id - 1]!;
  return {
    editor: person(editorId, `${id}00`),
    notes: Array.from({ length: notes }, (_, at) => ({
      id: at + 1,
      token: `token-${id}1${at}`,
      by: person(9, `${id}2${at}`),
    })),
  };
}

async function start(adapter: string, isRepresented: boolean, middle: string, world: World) {
  const wrap = (value: any) =>
    world.asModels ? EntityModel.of(value, Link.of(`/others/${value.id}`)) : value;
  const embed = (model: any, post: any) => {
    const { editor, notes } = world.way === 'from the row' ? post : relatedOf(world, post);
    const nested = world.asModels && world.way !== 'from the row';
    const list = notes.map((note: any) =>
      nested ? wrap({ id: note.id, token: note.token }).embed('by', wrap(note.by)) : wrap(note),
    );
    const [one, many] = [Link.of('/e', 'editor'), Link.of('/n', 'notes')];
    if (world.way === 'expand')
      return model.expandable(one, async () => wrap(editor)).expandable(many, () => list);
    if (world.way === 'preview') return model.preview(one, wrap(editor)).preview(many, list);
    model.embed('editor', wrap(editor)).embed('notes', world.way === 'one by one' ? [] : list);
    if (world.way === 'one by one') for (const note of list) model.embed('notes', note);
    return model;
  };
  class Posts extends RepresentationModelAssembler<any> {
    constructor() {
      super(Post);
    }
    toModel(post: any) {
      const values = { ...relatedOf(world, post), ...post };
      const form = afford(
        { href: '/', method: 'PUT' },
        { values, fields: { hash: {}, pin: {}, 'editor.token': {} } },
      );
      const model = EntityModel.of(post, Link.of(`/posts/${post.id}`).andAffordance(form));
      return world.way === 'processor' ? model : embed(model, post);
    }
  }
  @ModelProcessor(Post)
  class Embeds {
    process = (model: any) => (world.way === 'processor' ? embed(model, model.content) : model);
  }
  const rows = (withRelated: boolean) => {
    const posts = postsOf(world).map((post) => Object.assign(post, withRelated && relatedOf(world, post)));
    return world.isList ? posts : posts[0];
  };
  const running = (side: 'inner' | 'outer') =>
    mapping((result) => world[side].reduce((each, name) => STEPS[name](each), result));
  const between = { nothing: [], 'a serializer': [ClassSerializerInterceptor] }[middle] ?? [CacheInterceptor];

  @Controller()
  @UseInterceptors(running('outer'), ...between, running('inner'))
  class Api {
    @Get('twin') twin() {
      return rows(true);
    }
    @Get('ours')
    @(isRepresented ? Represent(Post) : () => undefined)
    ours() {
      const result = rows(world.way === 'from the row');
      if (isRepresented) return result;
      return Array.isArray(result) ? new Posts().toCollectionModel(result) : new Posts().toModel(result);
    }
  }
  return startApp(adapter, {
    controllers: [Api],
    providers: [Posts, Embeds],
    imports: [CacheModule.register(middle === 'a JSON cache' ? { stores: [new Keyv()] } : {})],
    options: { mediaTypes },
  });
}

describe.each([
  ['express', 'nothing'],
  ['fastify', 'a serializer'],
  ['express', 'a JSON cache'],
  ['fastify', 'a memory cache'],
])('on %s, with %s among the interceptors', (adapter, middle) => {
  it.each(['a handler that returns models', '@Represent'])(
    '%s has the status of its twin, and sends what that sends',
    async (mode) => {
      const world = {} as World;
      const isRepresented = mode === '@Represent';
      const { get } = await start(adapter, isRepresented, middle, world);
      const counts = { runs: 0, refused: 0, hidden: 0 };

      const check = async (given: World, type: string) => {
        Object.assign(world, given);
        const query = `?run=${counts.runs++}${world.way === 'expand' ? '&expand=editor,notes' : ''}`;
        // With a cache, the later rounds are hits, and have the data of the twin's first answer or its second.
        const twins = [await get(`/twin${query}`), await get(`/twin${query}`)];
        const [hal, again, other] = [
          await get(`/ours${query}`, { accept: HAL }),
          await get(`/ours${query}`, { accept: HAL }),
          await get(`/ours${query}`, { accept: type }),
        ];
        const statuses = twins.map(({ status }) => status);
        expect(hal.status).toBe(statuses[0]);
        for (const { status } of [again, other]) expect(statuses).toContain(status);
        counts.refused += Number(hal.status !== 200);
        if (hal.status !== 200) return;

        const allowed = twins.flatMap(({ text }) => text.match(SECRETS) ?? []);
        const sent = [hal, again, other].flatMap(({ text }) => text.match(SECRETS) ?? []);
        expect(sent.filter((secret) => !allowed.includes(secret))).toEqual([]);
        counts.hidden += Number(!allowed.includes('token-100'));

        let expected = twins[0]!.body;
        while (isRepresented && expected.data) expected = expected.data;
        expect(withoutNull(asTwin(hal.body, 'posts'), 'editor')).toEqual(withoutNull(expected, 'editor'));
        // The plain answer never gets an added field, also from an entry that a request for HAL has left.
        if (isRepresented && world.way !== 'from the row')
          expect((await get(`/ours${query}`)).text).not.toMatch(/editor|notes/);
      };
      await fc.assert(fc.asyncProperty(worlds, fc.constantFrom(...TYPES), check), {
        seed: Number(process.env.SEED ?? 34) + middle.length,
        numRuns: RUNS,
      });
      expect([counts.refused > RUNS / 20, counts.hidden > RUNS / 10]).toEqual([true, true]);
    },
  );
});
