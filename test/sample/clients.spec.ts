import { Ketting } from 'ketting';
import { Traverson } from 'nestjs-hateoas/client';
import { createRequire } from 'node:module';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Shop, startShop } from '../support/shop.js';

let shop: Shop;
beforeAll(async () => void (shop = await startShop()));
afterAll(() => shop.stop());

it('ketting walks every product page', async () => {
  let page = await new Ketting(shop.url).follow('shop:products');
  const items = new Set<string>();
  for (;;) {
    const { links } = await page.get();
    for (const { href } of links.getMany('item')) items.add(href);
    if (!links.has('next')) break;
    page = await page.follow('next');
  }
  expect(items.size).toBe(241);
});

it('ketting creates, edits and pays an order through its forms alone', async () => {
  const client = new Ketting(shop.url);
  const create = (await (await client.follow('shop:orders')).get()).action('create');
  const [customer] = Object.keys((create.field('customer') as any).options);
  const [product] = await (
    await client.go((create.field('products') as any).dataSource.href).fetchOrThrow()
  ).json();

  const created = await create.submit({ customer, products: [product.value] });
  const order = created.follow('self');
  await (await order.refresh()).action('update').submit({ note: 'Ring twice' });
  expect((await order.refresh()).action('update').field('note')?.value).toBe('Ring twice');

  const pay = (await order.get()).action('pay');
  await pay.submit({ method: Object.keys((pay.field('method') as any).options)[1] });
  const paid = await order.refresh();
  expect([paid.data.status, paid.actions().length]).toEqual(['paid', 0]);
  expect((await paid.follow('shop:receipt').get()).data.paidBy).toBe('invoice');
});

it("traverson-hal walks every product page and an order's life", async () => {
  const require = createRequire(import.meta.url);
  const [traverson, adapter] = [require('traverson'), require('traverson-hal')];
  traverson.registerMediaType(adapter.mediaType, adapter);
  const from = (url: string, ...rels: string[]) =>
    traverson.from(url).jsonHal().withTemplateParameters({}).follow(rels);
  const call = (builder: any, method: string, ...args: unknown[]) =>
    new Promise<any>((resolve, reject) =>
      builder[method](...args, (error: unknown, result: unknown) =>
        error ? reject(error) : resolve(result),
      ),
    );

  let page = await call(from(shop.url, 'shop:products'), 'getResource');
  let count = page._links.item.length;
  while (page._links.next) {
    page = await call(from(page._links.self.href, 'next'), 'getResource');
    count += page._links.item.length;
  }
  expect(count).toBe(241);

  const customer = (await call(from(shop.url, 'shop:customers', 'shop:customers[0]'), 'getResource'))._links
    .self.href;
  const { statusCode, headers } = await call(from(shop.url, 'shop:orders'), 'post', {
    customer,
    products: [page._links.item[0].href],
  });
  expect(statusCode).toBe(201);
  await call(from(headers.location, 'shop:cancel'), 'post', {});
  expect((await call(from(headers.location), 'getResource')).status).toBe('cancelled');
  await expect(call(from(headers.location, 'shop:pay'), 'post', {})).rejects.toThrow('shop:pay');
});

it('our own client iterates, follows and submits', async () => {
  const root = new Traverson(shop.url);
  const products = [];
  for await (const product of root.follow({ rel: 'products', variables: { q: 'mug', size: 5 } }).items())
    products.push(product.getLink('self')!.href);
  expect(products).toHaveLength(16);
  const order = await root
    .follow('orders')
    .submit('create', { customer: '/customers/2', products, 'address.street': 'S', address: { city: 'C' } });
  expect(order!.content.address).toEqual({ street: 'S', city: 'C' });
  expect((await new Traverson(order!.getLink('self')!.href).submit('pay'))!.content.status).toBe('paid');
});
