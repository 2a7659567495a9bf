import { execFileSync } from 'node:child_process';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { FORMS } from '../support/forms.js';
import { ADMIN, CUSTOMER, type Shop, startShop } from '../support/shop.js';

let shop: Shop;
beforeAll(async () => void (shop = await startShop()));
afterAll(() => shop.stop());

const rels = (body: any) => Object.keys(body._links).filter((rel) => rel.startsWith('shop:'));

it('links from the root, with a page about each rel', async () => {
  const root = await shop.json('/');
  expect(rels(root)).toEqual([
    'shop:products',
    'shop:customers',
    'shop:orders',
    'shop:reviews',
    'shop:returns',
    'shop:suppliers',
  ]);
  expect(await shop.get(root._links.curies[0].href.replace('{rel}', 'pay'))).toMatchObject({
    status: 200,
    type: 'text/html',
  });
  expect((await shop.json('/', { 'accept-language': 'de' }))._links['shop:orders'].title).toBe(
    'Bestellungen',
  );
  expect(shop.output()).toContain(`${shop.url}/explorer`);
  expect((await shop.get('/docs')).text).toContain('swagger-ui');
});

it('pages, sorts and filters products', async () => {
  const { body, headers } = await shop.get('/products?page=12');
  expect(body._links.item).toEqual([{ href: `${shop.url}/products/241` }]);
  expect(headers.link).toContain('rel="prev"');
  const mugs = (await shop.json('/products?q=MUG&category=kitchen&sort=price,desc'))._embedded[
    'shop:products'
  ];
  expect(mugs.map(({ name }: any) => name.endsWith('mug'))).toEqual(Array(16).fill(true));
  expect(mugs).toEqual(mugs.toSorted((a: any, b: any) => b.price - a.price));
  expect((await shop.json('/products?q=%25&category='))._embedded).toEqual({ 'shop:products': [] });
});

it("embeds a customer's products under two rels, and hides the password hash", async () => {
  const { body, text } = await shop.get('/customers/1', { ...FORMS, ...CUSTOMER });
  expect(Object.keys(body._embedded)).toEqual(['shop:favourites', 'shop:purchased']);
  expect(text + (await shop.get('/orders?expand=customer')).text).not.toMatch(/hash/i);
  const listed = (await shop.json('/customers', { ...FORMS, ...CUSTOMER }))._embedded['shop:customers'];
  expect(listed.map((each: any) => '_templates' in each)).toEqual([true, false, false]);
});

it("offers what an order's state and the caller allow", async () => {
  const created = await shop.send('POST', '/orders', {
    customer: '/customers/1',
    products: [`${shop.url}/products/1`, '/products/2'],
  });
  const { location } = created.headers;
  expect([created.status, location, created.body.total]).toEqual([201, created.body._links.self.href, 4298]);
  expect(rels(created.body)).toEqual(['shop:pay', 'shop:cancel', 'shop:customer']);

  const attempts = await Promise.all([1, 2].map(() => shop.send('POST', `${location}/payment`)));
  expect(attempts.map(({ status }) => status!).toSorted((a, b) => a - b)).toEqual([200, 409]);
  expect(rels(await shop.json(location!, CUSTOMER))).toEqual(['shop:receipt', 'shop:customer']);
  expect((await shop.send('POST', `${location}/refund`, undefined, CUSTOMER)).status).toBe(403);
  const refund = (await shop.json(location!, ADMIN))._links['shop:refund'].href;
  expect((await shop.send('POST', refund, undefined, ADMIN)).body.status).toBe('refunded');
});

it('answers bad input with a problem', async () => {
  const order = (products: unknown) => shop.send('POST', '/orders', { customer: '/customers/1', products });
  const responses = [
    [await shop.get('/orders/999'), 404],
    [await shop.send('POST', '/orders/999/cancellation'), 404],
    [await shop.get('/products/x'), 400],
    [await shop.get('/products?sort=secret'), 400],
    [await shop.get('/', { authorization: 'Bearer wrong' }), 401],
    [await order(['/customers/1']), 400],
    [await order(['https://other.invalid/products/1']), 400],
    [await order(['/products/1', '/products/1']), 400],
    [await order([]), 400],
    [await order(1), 400],
    [await shop.send('POST', '/orders'), 400],
    [await shop.send('PATCH', '/products/1', { name: null }, ADMIN), 400],
    [await shop.send('PATCH', '/orders/1', {}), 409],
  ] as const;
  expect(responses.map(([{ status, type }]) => [status, type])).toEqual(
    responses.map(([, status]) => [status, 'application/problem+json']),
  );
});

it.each(['products/product', 'customers/customer', 'orders/order'])(
  'loads with %s.assembler imported before its controller',
  (name) => {
    const script = `await import('reflect-metadata'); console.log(Object.keys(await import('./dist/sample/${name}.assembler.js')).join())`;
    expect(
      execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
    ).toMatch(/Assembler/);
  },
);
