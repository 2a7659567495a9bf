import fc from 'fast-check';
import { afford, EntityModel, Link } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { deepCopy } from '../support/interceptors.js';
import { serveRows } from '../support/represented.js';
import { mediaTypes, TYPES } from './sent/twin.js';

const RUNS = Number(process.env.RUNS ?? 200);

// Short and commonplace, and often equal to each other and to the values that are shown.
const values = fc.constantFrom<unknown>(
  '',
  'a',
  '5550',
  '+1 555 0100',
  'Ann',
  'open',
  0,
  1,
  7,
  2.5,
  true,
  false,
);
const secrets = fc.array(values, { minLength: 8, maxLength: 8 });

/** `pay`, `phone` and `code` are hidden. No field that is shown has a name that ends with theirs. */
const rowOf = (id: number, [pay, phone, ...codes]: unknown[]) => ({
  id,
  status: 'open',
  pinned: true,
  pay,
  author: { id: 7, who: 'Ann', level: 1, phone },
  tags: codes.slice(0, 2).map((code, at) => ({ id: at + 1, word: 'a', code })),
});

/** Each acts where the row has the field, and not at any depth, so it never meets a copy. */
const HIDERS: Record<string, (row: any) => any> = {
  'deletes in place': (row) => {
    for (const each of [row, row.author, ...row.tags])
      for (const name of ['pay', 'phone', 'code']) delete each[name];
    return row;
  },
  'masks in place': (row) => {
    [row.pay, row.author.phone] = ['***', '***'];
    for (const tag of row.tags) tag.code = '***';
    return row;
  },
  'nulls on a copy': (row) => ({
    ...row,
    pay: null,
    author: { ...row.author, phone: null },
    tags: row.tags.map((tag: any) => ({ ...tag, code: null })),
  }),
  'allows a list of fields': ({ id, status, author, tags }) => ({
    id,
    status,
    author: { id: author.id, who: author.who },
    tags: tags.map(({ id, word }: any) => ({ id, word })),
  }),
  'drops whole parts': ({ pay: _pay, author: _author, ...row }) => ({ ...row, tags: [] }),
};

const COPIES: Record<string, (row: any) => object> = {
  copies: (row) => ({ ...row }),
  'copies deeply': (row) => deepCopy(row),
  picks: ({ id, pay, author }) => ({ id, pay, author: { phone: author.phone } }),
  regroups: ({ pay, author, tags }) => ({
    who: author.who,
    contact: { phone: author.phone },
    money: [{ pay }],
    labels: tags.map(({ word, code }: any) => ({ word, code })),
  }),
  flattens: ({ id, pay, author, tags }) => ({
    id,
    monthly_pay: pay,
    authorPhone: author.phone,
    firstTagCode: tags[0].code,
  }),
  'keeps a part': ({ author, tags }) => ({ by: author, last: tags[1] }),
};
const FIELDS = Object.fromEntries(
  [
    'pay',
    'monthly_pay',
    'authorPhone',
    'author.phone',
    'contact.phone',
    'by.phone',
    'firstTagCode',
    'status',
  ].map((name) => [name, {}]),
);

const copies = fc.constantFrom(...Object.keys(COPIES));
const worlds = fc.record({
  count: fc.nat(2),
  hider: fc.constantFrom(...Object.keys(HIDERS)),
  payload: fc.option(copies),
  embedded: copies,
  way: fc.constantFrom('plain', 'as a model', 'in a list', 'expanded', "under a field's name"),
  form: copies,
});
type World = typeof worlds extends fc.Arbitrary<infer T> ? T : never;

describe.each([
  ['express', undefined],
  ['fastify', 'default'],
] as const)('on %s in mode %s', (adapter, mode) => {
  it('no byte of an answer changes where only the hidden values do', async () => {
    let world: World;
    let hidden: unknown[];
    const toModel = (row: any) => {
      const form = afford({ href: '/', method: 'PUT' }, { values: COPIES[world.form]!(row), fields: FIELDS });
      // A handler's own payload is what its twin would send.
      const payload = world.payload && !mode ? COPIES[world.payload]!(row) : row;
      const model = EntityModel.of(payload, Link.of(`/rows/${row.id}`).andAffordance(form));
      const copy = COPIES[world.embedded]!(row);
      if (world.way === 'expanded') return model.expandable(Link.of('/more', 'more'), () => copy);
      if (world.way === "under a field's name") return model.embed('author', copy);
      return model.embed(
        'more',
        { plain: copy, 'in a list': [copy], 'as a model': EntityModel.of(copy, Link.of('/c')) }[world.way],
      );
    };
    const { get } = await serveRows(adapter, {
      mode,
      mediaTypes,
      toModel,
      handler: () =>
        world.count === 0
          ? rowOf(1, hidden)
          : [1, 2].slice(0, world.count).map((id) => rowOf(id, hidden.slice(4 * (id - 1)))),
      interceptors: [
        (result: any) =>
          Array.isArray(result) ? result.map(HIDERS[world.hider]!) : HIDERS[world.hider]!(result),
      ],
    });
    let embedded = 0;

    const check = async (given: World, first: unknown[], second: unknown[], accept: string) => {
      world = given;
      const answers = [];
      for (hidden of [first, second]) {
        const { status, text } = await get(world.way === 'expanded' ? '/?expand=more' : '/', { accept });
        answers.push([status, text]);
      }
      expect(answers[0]![0]).toBe(200);
      expect(answers[1]).toEqual(answers[0]);
      embedded += Number(/"more":/.test(answers[0]![1] as string));
    };
    await fc.assert(fc.asyncProperty(worlds, secrets, secrets, fc.constantFrom(...TYPES), check), {
      seed: Number(process.env.SEED ?? 34),
      numRuns: RUNS,
    });
    expect(embedded).toBeGreaterThan(RUNS / 10);
  });
});
