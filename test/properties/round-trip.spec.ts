import fc from 'fast-check';
import { EntityModel, Link } from 'nestjs-hateoas';
import { type HalDocument, parseHal } from 'nestjs-hateoas/client';
import { halXml, parseHalXml } from 'nestjs-hateoas/xml';
import { expect, it } from 'vitest';
import { serve } from '../support/serve.js';

const tricky = fc.constantFrom(
  'link',
  'resource',
  'xmlns',
  '__proto__',
  '_x0041_',
  '_x_',
  '_x0041 ',
  '\r\n',
  '\ud800',
  '\u2028',
  ']]>',
  ' ',
);
const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), tricky);
const rel = fc.constantFrom('self', 'next', 'a', 'b c', 'https://r.example/x');
const links = fc.array(
  fc.record({
    rel,
    href: fc.webPath().map((path) => `/p${path}`),
    title: fc.option(fc.string({ unit: 'grapheme' }), { nil: undefined }),
  }),
  { maxLength: 4 },
);
const fields = (value: fc.Arbitrary<unknown>, minLength = 0) =>
  fc
    .uniqueArray(fc.tuple(text, value), { selector: ([key]) => key, minLength, maxLength: 5 })
    .map((entries) => Object.fromEntries(entries));

const trees = (value: fc.Arbitrary<unknown>) =>
  fc.letrec<any>((tie) => ({
    tree: fc.record({
      content: fields(value),
      links,
      children: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('tree'), { maxLength: 3 })),
    }),
  })).tree;

const toModel = (tree: any): EntityModel<object> =>
  EntityModel.of(
    tree.content,
    ...tree.links.map((each: any) => Link.of(each.href, each.rel).withTitle(each.title)),
  ).embed('children', tree.children.map(toModel));
const byRel = (list: readonly any[]) =>
  list.map((link) => [link.rel, link.href, link.title]).toSorted(([a], [b]) => a.localeCompare(b));
// As text, because toEqual takes a key named __proto__ for the prototype.
const sorted = (content: object) =>
  JSON.stringify(Object.entries(content).toSorted(([a], [b]) => (a < b ? -1 : 1)));
const expected = (tree: any): unknown => [
  sorted(tree.content),
  byRel(tree.links),
  tree.children.map(expected),
];
const actual = (document: HalDocument): unknown => [
  sorted(document.content),
  byRel(document.getLinks()),
  document.getEmbedded('children').map(actual),
];

it.each([
  [
    'application/hal+json',
    parseHal,
    fc.oneof(text, fc.double(), fc.boolean(), fc.date(), fc.jsonValue({ maxDepth: 2 })),
  ],
  // XML has only text, and no list shorter than two.
  [
    'application/hal+xml',
    parseHalXml,
    fc.oneof(text, fc.constant(null), fc.array(text, { minLength: 2 }), fields(text, 1)),
  ],
])('any model reads back from %s', async (accept, parse, value) => {
  let model: unknown;
  const { get } = await serve('express', () => model, { mediaTypes: [halXml()] });
  const property = fc.asyncProperty(trees(value), async (tree) => {
    model = toModel(tree);
    expect(actual(parse((await get('/', { accept })).text))).toEqual(expected(tree));
  });
  await fc.assert(property, { seed: 2, numRuns: 300 });
});

it('writes a payload byte for byte as JSON.stringify does', async () => {
  let payload: object;
  const { get } = await serve('express', () => EntityModel.of(payload, Link.of('/')));
  const value = fc.oneof(
    text,
    fc.double(),
    fc.date(),
    fc.constantFrom(undefined, null, true, Symbol.iterator, Object(1), () => 1),
  );
  const property = fc.asyncProperty(fields(value), async (generated) => {
    payload = generated;
    expect((await get('/')).text).toBe(JSON.stringify({ ...payload, _links: { self: { href: '/' } } }));
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});
