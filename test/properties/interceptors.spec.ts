import { APP_INTERCEPTOR } from '@nestjs/core';
import fc from 'fast-check';
import { CollectionModel, EntityModel, Link } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { deepCopy, mapping, snakeCase, withoutHypermedia } from '../support/interceptors.js';
import { serve } from '../support/serve.js';

const onRows = (change: (rows: any[]) => any[]) => {
  const visit = (value: any): any =>
    Array.isArray(value) ? change(value) : value?.data ? { ...value, data: visit(value.data) } : value;
  return visit;
};
const dropping = (name: string) => (value: any) =>
  deepCopy(value, (entries) => entries.filter(([key]) => key !== name));
const renaming = (from: string, to: string) => (value: any) =>
  deepCopy(value, (entries) => entries.map(([key, field]) => [key === from ? to : key, field]));
const STEPS: ((value: any) => any)[] = [
  (value) => value,
  (value) => deepCopy(value),
  (value) => JSON.parse(JSON.stringify(value)),
  (value) => deepCopy(value, (entries) => entries.filter(([, field]) => field !== null)),
  ...['id', 'fullName', 'parentId'].map(dropping),
  snakeCase,
  renaming('id', 'key'),
  renaming('fullName', 'label'),
  onRows((rows) => rows.toReversed()),
  onRows((rows) => rows.filter((_, at) => at % 2 === 1)),
  (value) => ({ data: value, status: 'ok' }),
];

const row = fc.record({
  fullName: fc.constantFrom('a', 'b', 'c', '1'),
  parentId: fc.option(fc.nat(4)),
  at: fc.constantFrom(new Date(0), new Date(1)),
  place: fc.record({ zipCode: fc.nat(2) }),
});

it('behind any chain of interceptors, the data is that of the bare route and each item has its own links', async () => {
  let rows: any[];
  let steps: number[];
  const run = (value: unknown) => steps.reduce((each, step) => STEPS[step]!(each), value);
  const { get, logs } = await serve(
    'fastify',
    () =>
      CollectionModel.of(rows.map((each) => EntityModel.of(each, Link.of(`/${each.id}`)))).withRel('rows'),
    {},
    { providers: [{ provide: APP_INTERCEPTOR, useValue: mapping(run) }] },
  );
  const listIn = (value: any): any[] => (value.data ? listIn(value.data) : (value._embedded?.rows ?? value));
  const outcomes = { matched: 0, refused: 0 };

  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { maxLength: 6 }),
      fc.array(fc.nat(STEPS.length - 1), { maxLength: 5 }),
      async (all, chain) => {
        [rows, steps] = [all.map((each, id) => ({ id, ...each })), chain];
        const { status, text, body } = await get('/');
        if (status === 500) {
          expect(logs.pop()).toContain('Cannot put the links back');
          // While each row has its id, nothing is in doubt.
          expect(listIn(run(rows)).every((each) => 'id' in each)).toBe(false);
          outcomes.refused++;
          return;
        }
        expect(withoutHypermedia(text)).toEqual(JSON.parse(JSON.stringify(run(rows))));
        // A field that no step touches shows which row went where.
        const traced = listIn(run(rows.map((each) => ({ ...each, trace: each.id }))));
        expect(listIn(body).map(({ _links }) => _links.self.href)).toEqual(
          traced.map(({ trace }) => `/${trace}`),
        );
        outcomes.matched++;
      },
    ),
    { seed: 10, numRuns: 1500 },
  );
  expect(outcomes.refused).toBeGreaterThan(0);
  expect(outcomes.matched).toBeGreaterThan(1300);
});
