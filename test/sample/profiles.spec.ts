import { Traverson } from 'nestjs-hateoas/client';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { compileStrictly, descriptorsIn, SCHEMA } from '../support/profiles.js';
import { type Shop, startShop } from '../support/shop.js';

const COLLECTIONS = ['products', 'customers', 'orders', 'reviews', 'returns', 'suppliers', 'deliveries'];
const HIDDEN = /passwordHash|paidBy|bankAccount/;
let shop: Shop;
beforeAll(async () => void (shop = await startShop()));
afterAll(() => shop.stop());

it('lists a profile for each collection', async () => {
  const { _links } = await shop.json((await shop.json('/'))._links.profile.href);
  expect(Object.keys(_links)).toEqual(['self', ...COLLECTIONS.map((name) => `shop:${name}`), 'curies']);
});

it.each(COLLECTIONS)('serves %s that are valid under their schema', async (name) => {
  const { body, text } = await shop.get((await shop.json(`/${name}`))._links.profile.href, SCHEMA);
  expect(text).not.toMatch(HIDDEN);
  const validate = compileStrictly(body);
  let count = 0;
  for await (const { content } of new Traverson(`${shop.url}/${name}`).items()) {
    expect([validate(content), validate.errors]).toEqual([true, null]);
    expect(Object.keys(body.properties)).toEqual(expect.arrayContaining(Object.keys(content)));
    expect(validate({ ...content, id: 'text' })).toBe(false);
    count++;
  }
  expect(count).toBeGreaterThan(2);
});

it.each(COLLECTIONS)('resolves every reference in the ALPS of %s', async (name) => {
  const url = `${shop.url}/profile/${name}`;
  const { body, text } = await shop.get(url);
  expect(text).not.toMatch(HIDDEN);
  const descriptors = descriptorsIn(body.alps);
  const ids = descriptors.flatMap(({ id }) => id ?? []);
  expect(new Set(ids).size).toBe(ids.length);
  expect(descriptors.filter(({ id, href }) => !id === !href)).toEqual([]);

  const references = descriptors.flatMap(({ rt, href }) => [rt, href].filter(Boolean));
  expect(references.length).toBeGreaterThan(3);
  for (const reference of references) {
    const { pathname, hash } = new URL(reference, url);
    expect(descriptorsIn((await shop.json(pathname)).alps).map(({ id }) => `#${id}`)).toContain(hash);
  }
});

it('serves UBER, with the class of a payload that has been serialised', async () => {
  const { body, text } = await shop.get('/customers/1', { accept: 'application/vnd.amundsen-uber+json' });
  expect(body.uber.data.find(({ name }: any) => name === 'customer').data).toContainEqual({
    name: 'id',
    value: 1,
  });
  expect(text).not.toMatch(HIDDEN);
});
