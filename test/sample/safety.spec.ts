import { Ketting } from 'ketting';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ADMIN, startShop } from '../support/shop.js';

let shop: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => void (shop = await startShop()));
afterAll(() => shop.stop());

const place = async (more = {}) =>
  (await shop.send('POST', '/orders', { customer: '/customers/1', products: ['/products/1'], ...more }))
    .headers.location!;

it('refuses a body that it would drop, or that is too deep', async () => {
  const order = await place();
  expect(
    (await shop.send('POST', `${order}/payment`, '{"method":"invoice"}', { 'content-type': 'text/plain' }))
      .status,
  ).toBe(415);
  const deep = await shop.send('PATCH', order, `{"note":${'['.repeat(5000)}${']'.repeat(5000)}}`);
  expect([deep.status, deep.body.detail]).toEqual([400, expect.stringContaining('nested')]);
  expect((await shop.json(order)).status).toBe('pending');
});

it('says what an answer shows, who may keep it, and that a guest needs a token', async () => {
  const order = await place();
  expect((await shop.send('POST', `${order}/payment`)).headers['content-location']).toBe(order);
  const { headers } = await shop.get(order);
  expect([headers['cache-control'], headers['www-authenticate']]).toEqual(['private', undefined]);
  for (const answer of [
    await shop.send('POST', `${order}/refund`),
    await shop.send('PUT', '/customers/1', {}),
  ])
    expect([answer.status, answer.headers['www-authenticate']]).toEqual([401, 'Bearer']);
});

it('lets ketting submit every form, with nested fields and defaults', async () => {
  const client = new Ketting(shop.url);
  client.use((request, next) => (request.headers.set('authorization', ADMIN.authorization), next(request)));
  const submit = async (uri: string, form: string, values = {}) =>
    await (await client.go(uri).refresh()).action(form).submit(values);
  const create = () =>
    submit('/orders', 'create', {
      customer: '/customers/1',
      products: '/products/1',
      'address.street': 'S',
      'address.city': 'C',
    });

  const created = await create();
  const order = created.links.get('self')!.href;
  expect(created.data.address).toEqual({ street: 'S', city: 'C' });
  expect((await submit(order, 'update', { 'address.city': 'D' })).data.address).toEqual({
    street: 'S',
    city: 'D',
  });
  expect((await submit(order, 'update', { note: 'N' })).data).toMatchObject({
    note: 'N',
    address: { city: 'D' },
  });
  expect((await submit(order, 'update', { 'address.street': '', 'address.city': '' })).data).toMatchObject({
    note: 'N',
    address: null,
  });
  await submit(order, 'pay');
  expect((await shop.json(`${order}/receipt`)).paidBy).toBe('card');
  expect((await submit(order, 'refund')).data.status).toBe('refunded');
  expect((await submit((await create()).links.get('self')!.href, 'cancel')).data.status).toBe('cancelled');

  expect((await submit('/products/2', 'update', { name: 'Mug' })).data).toMatchObject({
    name: 'Mug',
    price: 3999,
  });
  expect((await submit('/customers/2', 'update', { name: 'N' })).data.email).toBe('customer2@example.com');
  expect((await submit('/products?category=garden', 'search', { q: 'red' })).data.page.totalElements).toBe(5);
});
