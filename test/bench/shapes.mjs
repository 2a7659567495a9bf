// Whether ten times the rows take ten times as long, for each way in which rows are found again.
import assert from 'node:assert/strict';
import { Body, ClassSerializerInterceptor } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import { afford, EntityModel, halForms, Link, Represent, RepresentationModelAssembler } from 'nestjs-hateoas';
import { map } from 'rxjs';
import { z } from 'zod';
import { measure } from './documents.mjs';
import { controller } from './nest-app.mjs';
import { createRenderer } from './renderer.mjs';
import { report } from './rounds.mjs';

const FEW = 800;
const rowsOf = (count) =>
  Array.from({ length: count }, (_, at) => ({
    id: at + 11,
    name: `Row ${at}`,
    position: at + 1,
    phone: at % 2 ? `${at}` : '',
    votes: { [`user${at}`]: 1 },
    author: { id: at % 7, hash: 'secret' },
  }));

class Line {}
Exclude()(Line.prototype, 'order');
function withWayBack(rows) {
  const order = { id: 1, lines: [] };
  for (const row of rows) order.lines.push(Object.assign(new Line(), row, { order }));
  return order.lines;
}

const each = (change) => (rows) => rows.map((row, at) => ({ ...row, ...change?.(row, at) }));
const linked = (payload, { id } = payload) => EntityModel.of(payload, Link.of(`/rows/${id}`));
const withForm = (row) => {
  const form = afford(
    { href: '/rows', method: 'PUT' },
    { values: row.order ? row : { ...row }, fields: { phone: {} } },
  );
  return EntityModel.of(row, Link.of(`/rows/${row.id}`).andAffordance(form));
};
const masked = each(() => ({ phone: '', author: { id: 0 } }));

/** A shape with `represents` runs under `@Represent`, and in the others the handler returns the models. */
const SHAPES = {
  untouched: { change: (rows) => rows },
  copied: { change: each() },
  masked: { change: masked },
  'a row added and one dropped': { change: (rows) => [{ id: 0 }, ...each()(rows.slice(1))] },
  'ids encoded, reversed and renumbered': {
    change: (rows) => each(({ id }, at) => ({ id: `u_${id}`, position: at + 1 }))(rows.toReversed()),
  },
  'ids dropped': { change: each(() => ({ id: undefined })) },
  'beside facets': { change: (rows) => ({ facets: [{ phone: '' }], errors: [], found: masked(rows) }) },
  'fields left out': {
    represents: true,
    change: masked,
    toModel: ({ id, name }) => linked({ id, label: name }),
  },
  'all computed': { represents: true, change: each(), toModel: (row) => linked({ label: row.name }, row) },
  'a part embedded': {
    represents: true,
    change: masked,
    toModel: (row) => linked(row).embed('by', row.author),
  },
  'a form': { change: masked, toModel: withForm, accept: halForms().mediaType },
  'an excluded way back, serialised': { prepare: withWayBack },
  'the same with a form': { prepare: withWayBack, toModel: withForm, accept: halForms().mediaType },
  'the same with a part embedded': {
    represents: true,
    prepare: withWayBack,
    toModel: (row) => linked(row).embed('by', { ...row.author }),
  },
  'a tuple, serialised': {
    represents: true,
    wrap: (rows) => [rows, rows.length],
    build: (assembler, [rows]) => assembler.toCollectionModel(rows.slice(1)),
  },
  'two lists, serialised': {
    represents: true,
    wrap: (rows) => ({ featured: rows.slice(0, 1), items: rows }),
    build: (assembler, { items }) => assembler.toCollectionModel(items),
  },
};

async function compare(title, writerFor) {
  const [few, many] = [writerFor(FEW), writerFor(10 * FEW)];
  const tenTimesFew = async () => {
    for (let count = 1; count < 10; count++) Buffer.from(await few());
    return few();
  };
  const samples = await measure({ many, few: tenTimesFew }, 1, 21);
  const [large, small] = [`${10 * FEW} rows`, `${FEW} rows`];
  report(
    title,
    'µs',
    { [large]: samples.many, [small]: samples.few.map((time) => time / 10) },
    { [large]: small },
  );
}

for (const [name, shape] of Object.entries(SHAPES)) {
  const { represents, change, toModel = (row) => linked(row), wrap = (rows) => rows, build, accept } = shape;
  class Rows extends RepresentationModelAssembler {
    constructor() {
      super('rows');
    }
    toModel = toModel;
  }
  const assembler = new Rows();
  const render = await createRenderer({
    options: { mediaTypes: [halForms()] },
    providers: [Rows],
    accept: accept ?? 'application/hal+json',
    route: controller('rows', { list: { decorators: represents ? [Represent('rows', { build })] : [] } }),
    interceptors: [
      change
        ? { intercept: (_context, next) => next.handle().pipe(map(change)) }
        : new ClassSerializerInterceptor(new Reflector()),
    ],
  });
  const writerFor = (count) => {
    const rows = shape.prepare?.(rowsOf(count)) ?? rowsOf(count);
    return () => render(() => (represents ? wrap(rows) : assembler.toCollectionModel(rows)));
  };
  assert.ok(
    (await writerFor(FEW)()).split('"/rows/').length >= FEW,
    `${name}: the rows have lost their links`,
  );
  await compare(`Ten times the rows: ${name}`, writerFor);
}

const schema = z.object({ items: z.array(z.record(z.string(), z.number())) });
const renderBody = await createRenderer({
  options: { normalizeInput: true },
  route: controller('rows', { list: { params: [Body({ schema })] } }),
});
const normalized = (body) => renderBody((request) => JSON.stringify(request.body), body);
assert.equal(await normalized({ 'items.0.k1': 1 }), '{"items":[{"k1":1}]}');
await compare('Ten times the fields of one row, with normalizeInput', (count) => {
  const body = Object.fromEntries(Array.from({ length: count }, (_, at) => [`items.0.k${at}`, 1]));
  return () => normalized(body);
});
