import 'reflect-metadata';
import { expect, it } from 'vitest';
import { HalEmbedded, HalLink, type Link, parseHal } from '../index.js';

const document = {
  name: 'Zoë',
  _links: {
    self: { href: '/o/1' },
    'ex:item': [{ href: 'i/{id}', templated: true }],
    curies: [{ name: 'ex', href: '/rels/{rel}', templated: true }],
  },
  _embedded: { 'ex:owner': { n: 1, _links: { 'ex:home': { href: '../h' } } }, tags: ['a'] },
  _templates: { edit: { method: 'put', properties: [{ name: 'name' }] } },
};
const text = JSON.stringify(document, null, 1);

it.each([
  ['text', text],
  ['text with a mark', `\uFEFF${text}`],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
])('reads %s', (_, source) => {
  const read = parseHal(source);
  expect([read.content, read.source, read.toJSON()]).toEqual([{ name: 'Zoë' }, text, document]);
});

it('finds a rel by any spelling, and resolves hrefs', () => {
  const read = parseHal(document, { baseUrl: 'http://h/o/1' });
  for (const rel of ['item', 'ex:item', 'http://h/rels/item'])
    expect(read.getLink(rel)?.href).toBe('http://h/o/i/{id}');
  const [owner] = read.getEmbedded('owner');
  expect([owner!.getLink('http://h/rels/home')?.href, owner!.source]).toEqual([
    'http://h/h',
    JSON.stringify(document._embedded['ex:owner']),
  ]);
  expect([read.getLinks('other:item'), read.getEmbedded('none')]).toEqual([[], []]);
  expect(read.forms).toMatchObject([
    { name: 'edit', method: 'PUT', target: 'http://h/o/1', contentType: 'application/json' },
  ]);
});

it.each([
  ['{?q}', 'http://h/a/b{?q}'],
  ['{&q}', 'http://h/a/b?x=1{&q}'],
  ['{/p}', 'http://h{/p}'],
  ['{id}', 'http://h/a/{id}'],
  ['../{id}', 'http://h/{id}'],
  ['//{host}/', 'http://{host}/'],
])('resolves the template %s', (href, expected) => {
  expect(parseHal({ _links: { a: { href } } }, { baseUrl: 'http://h/a/b?x=1' }).getLink('a')).toMatchObject({
    href: expected,
    templated: true,
  });
});

it('accepts what real servers send', () => {
  expect(
    parseHal({ _links: { next: null, up: [null], prev: { href: null } }, _embedded: [] }).getLinks(),
  ).toEqual([]);
  expect(parseHal({ links: [{ rel: 'self', href: '/a' }] }).getLink('self')?.href).toBe('/a');
  expect(parseHal({ links: ['a'] }).content).toEqual({ links: ['a'] });
});

it.each<[any, string]>([
  ['', 'it is empty'],
  ['{"a":}', 'it is not JSON'],
  ['[]', 'the root must be a JSON object'],
  [{ _links: 5 }, '_links must be an object'],
  [
    { _embedded: { a: [{}, { _links: { b: {} } }] } },
    '_embedded.a[1]._links.b.href must be a string, but is missing',
  ],
  [{ _templates: { t: { properties: [{}] } } }, '_templates.t.properties[0].name'],
  [Buffer.from('{"a":"é"}', 'latin1'), 'cannot be read as UTF-8'],
  [Buffer.from('\uFEFF{}', 'utf16le'), 'cannot be read as UTF-8'],
])('%#: names the place of a fault', (source, message) => {
  expect(() => parseHal(source)).toThrow(message);
});

it('refuses input past its limits, which can be raised', () => {
  const nested = (depth: number): object => (depth ? { _embedded: { a: [nested(depth - 1)] } } : {});
  const circular: any = {};
  circular.a = circular;
  expect(parseHal(JSON.stringify(nested(64))).getEmbedded('a')).toHaveLength(1);
  for (const source of [JSON.stringify(nested(65)), '['.repeat(1e6), circular])
    expect(() => parseHal(source)).toThrow('64 levels');
  expect(parseHal(nested(65), { maxDepth: 65 }).getEmbedded('a')).toHaveLength(1);
  expect(() => parseHal('{"a":"éé"}', { maxBytes: 11 })).toThrow('11 bytes');
  expect(() => parseHal(new Uint8Array(64 * 1024 * 1024 + 1))).toThrow('maxBytes');
});

it('fills a class, and treats __proto__ as data', () => {
  class Owner {
    n = 0;
  }
  class Order {
    name = '';
    @HalLink() self?: Link;
    @HalLink('item') items: Link[] = [];
    @HalLink() missing?: Link | null;
    @HalEmbedded('owner', () => Owner) owner?: Owner;
    @HalEmbedded() tags?: string[];
    describe() {
      return this.name;
    }
  }
  const order = parseHal(text).toClass(Order);
  expect(order).toMatchObject({
    name: 'Zoë',
    self: { href: '/o/1' },
    items: [{ href: 'i/{id}' }],
    missing: null,
    owner: { n: 1 },
    tags: ['a'],
  });
  expect(order.owner).toBeInstanceOf(Owner);

  const read = parseHal('{"__proto__":{"admin":true},"describe":1,"_embedded":{"__proto__":{}}}');
  expect([Object.keys(read.content), read.content.admin, read.getEmbedded('__proto__').length]).toEqual([
    ['__proto__', 'describe'],
    undefined,
    1,
  ]);
  expect([read.toClass(Order).describe(), 'admin' in read.toClass(Order)]).toEqual(['', false]);
});
