import { Ajv2020 } from 'ajv/dist/2020.js';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ADMIN, CUSTOMER, type Shop, startShop } from '../support/shop.js';

// HAL Explorer 2.3 is not on npm, so these replay what it sends and how it reads the answers.
const FORMS = { accept: 'application/prs.hal-forms+json' };
let shop: Shop;
beforeAll(async () => void (shop = await startShop()));
afterAll(() => shop.stop());

async function schemaOf(path: string) {
  const { link } = (await shop.send('HEAD', path)).headers;
  const entry = link!.split(',').find((each) => each.includes('rel="profile"'))!;
  return shop.json(entry.split(';')[0]!.slice(1, -1), { accept: 'application/schema+json' });
}

it('submits the numbers of a form as text', async () => {
  const edited = await shop.send('PATCH', '/products/1', { name: 'Kettle', price: '300' }, ADMIN);
  expect(edited.body).toMatchObject({ name: 'Kettle', price: 300 });
  const created = await shop.send('POST', '/reviews', { stars: '4', product: '/products/9' }, CUSTOMER);
  expect(created.body).toMatchObject({ stars: 4, productId: 9 });
  expect((await shop.send('PATCH', '/products/1', { price: '3 euros' }, ADMIN)).status).toBe(400);
});

it("appends a search to its form's target", async () => {
  const { target } = (await shop.json('/products?q=tea&sort=price,desc', FORMS))._templates.search;
  expect((await shop.json(`${target}?q=mug&page=0&size=20`)).page.totalElements).toBe(16);
});

it.each([
  ['/products?page=1&sort=price,desc', ['name', 'price']],
  ['/products/1', ['name', 'price']],
  ['/reviews?size=1', ['stars', 'text', 'product']],
  ['/reviews/1', ['stars', 'text', 'product']],
  ['/orders/1', ['note', 'address', 'customer', 'products']],
  ['/suppliers', ['name', 'country', 'products']],
])('finds the schema of %s, and builds a form from it', async (path, names) => {
  const fields = Object.entries<any>((await schemaOf(path)).properties).filter(([, each]) => !each.readOnly);
  expect(fields.map(([name]) => name).sort()).toEqual(names.sort());
  for (const [, { title, type }] of fields) expect([typeof title, typeof type]).toEqual(['string', 'string']);
});

it('gets a schema that still allows a null', async () => {
  const validate = new Ajv2020({ validateFormats: false }).compile(await schemaOf('/reviews'));
  expect([null, 'Fine', 3].map((text) => validate({ stars: 3, text }))).toEqual([true, true, false]);
});
