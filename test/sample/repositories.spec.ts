import { Link } from 'nestjs-hateoas';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ADMIN, CUSTOMER, type Shop, startShop } from '../support/shop.js';

const FORMS = { accept: 'application/prs.hal-forms+json' };
let shop: Shop;
beforeAll(async () => void (shop = await startShop()));
afterAll(() => shop.stop());

it('lets a customer change only their own reviews', async () => {
  const { href } = (await shop.json('/products/1'))._links['shop:reviews'];
  const [own, other] = (await shop.json(href, { ...FORMS, ...CUSTOMER }))._embedded['shop:reviews'];
  expect([own, other].map((each) => [each.customerId, '_templates' in each])).toEqual([
    [1, true],
    [2, false],
  ]);

  const statusOf = async (method: string, review: any, body?: object, caller: any = CUSTOMER) =>
    (await shop.send(method, review._links.self.href, body, caller)).status;
  expect([
    await statusOf('PATCH', other, { stars: 1 }),
    await statusOf('DELETE', other),
    await statusOf('PATCH', own, { stars: 1 }, {}),
    await statusOf('PATCH', own, { customerId: 2 }),
    await statusOf('PATCH', own, { stars: 1 }),
  ]).toEqual([403, 403, 401, 400, 200]);
  expect((await shop.json(other._links.self.href)).stars).toBe(other.stars);
});

it("takes one review of a product, in the caller's name", async () => {
  const post = () => shop.send('POST', '/reviews', { stars: 4, product: '/products/9' }, CUSTOMER);
  const { body } = await post();
  expect((await shop.json(body._links['shop:customer'].href)).name).toBe('Customer 1');
  expect((await shop.json(body._links['shop:product'].href))._links.self.href).toBe(`${shop.url}/products/9`);
  expect((await post()).status).toBe(409);
});

it('lets only an administrator link suppliers with products, and hides their accounts', async () => {
  const { text, body } = await shop.get((await shop.json('/products'))._links['shop:suppliers'].href);
  expect(text).not.toMatch(/account/i);
  const { href } = body._embedded['shop:suppliers'][1]._links['shop:products'];
  const add = (caller: object) =>
    shop.send('POST', href, `${shop.url}/products/1`, { 'content-type': 'text/uri-list', ...caller });
  expect([(await add(CUSTOMER)).status, (await add(ADMIN)).status]).toEqual([403, 204]);
  expect((await shop.json('/suppliers/search/supplying?product=1')).page.totalElements).toBe(2);
});

it('filters reviews from the template at the root', async () => {
  const { href } = (await shop.json('/'))._links['shop:reviews'];
  const query = { 'stars.gte': 4, 'text.contains': 'JOB', sort: 'product.name,desc' };
  const reviews = (await shop.json(Link.of(href).expand(query).href))._embedded['shop:reviews'];
  expect(new Set(reviews.map(({ stars }: any) => stars >= 4))).toEqual(new Set([true]));
});

it("takes suppliers in bulk, and walks one's deliveries by cursor", async () => {
  const suppliers = ['North', 'South'].map((name) => ({ name, country: 'NO' }));
  const { body } = await shop.send('POST', '/suppliers', suppliers, ADMIN);
  const { href } = body._embedded['shop:suppliers'][1]._links['shop:deliveries'];
  for (const quantity of [1, 2, 3])
    expect((await shop.send('POST', href, { quantity, productId: 1 }, ADMIN)).status).toBe(201);
  expect((await shop.send('POST', href, { quantity: 4, productId: 1 }, CUSTOMER)).status).toBe(403);

  const first = await shop.json(`${href}?size=2&sort=quantity,desc&expand=supplier.products`);
  const pages = [first, await shop.json(first._links.next.href)].map(
    (page) => page._embedded['shop:deliveries'],
  );
  expect(pages.map((page) => page.map(({ quantity }: any) => quantity))).toEqual([[3, 2], [1]]);
  expect(pages[1][0]._embedded['shop:supplier']).toMatchObject({
    name: 'South',
    _embedded: { 'shop:products': [] },
  });
});
