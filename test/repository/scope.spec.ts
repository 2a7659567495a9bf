import { Controller } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { SETTINGS } from './databases.js';
import { Line, Order } from './entities.js';
import { asCustomer, idsOf, itemsOf, useLibrary } from './library.js';
import { RepositoryController } from './orm.js';

describe.each(SETTINGS)('the scope on %s and %s', (type, adapter) => {
  const { database, start } = useLibrary(type, adapter);
  const first = asCustomer(1);

  it('holds for lists, searches and items', async () => {
    const { json, ids, refused } = await start();
    for (const path of ['', '?customer=1&customer=2', '?status=open', '/search/either', '?size=1']) {
      const page = await json(`/orders${path}`, first);
      expect([idsOf(page), page.page.totalElements], path).toEqual([[1], 1]);
    }
    expect(await ids('/orders?customer=2', first)).toEqual([]);
    const missing = await refused(404, 'GET', '/orders/9', undefined, first);
    for (const [method, path, body] of [
      ['GET', ''],
      ['PATCH', '', { status: 'x' }],
      ['PUT', '', { status: 'x' }],
      ['DELETE', ''],
      ['GET', '/lines'],
      ['PUT', '/products', []],
      ['DELETE', '/products/1'],
    ] as any[])
      expect(await refused(404, method, `/orders/2${path}`, body, first)).toBe(missing);
  });

  it('holds through associations, expansions and projections', async () => {
    const { json, get, ids, refused } = await start();
    expect((await json('/products/1/orders?size=1', first)).page.totalElements).toBe(1);
    expect(await ids('/products/1?expand=orders', first)).toEqual([1]);
    expect((await json('/products/1?projection=sales', first)).orders.map(({ id }: any) => id)).toEqual([1]);
    expect(itemsOf(await json('/lines?expand=order', first)).map(idsOf)).toEqual([[1], []]);
    expect((await get('/lines/2/order', first)).status).toBe(204);
    await refused(404, 'GET', '/products/1/orders/2', undefined, first);
  });

  it("asks the guards of the target's controller", async () => {
    const { json, ids, refused } = await start();
    await refused(403, 'GET', '/products/1/orders');
    await refused(403, 'GET', '/lines/1/order');
    await refused(403, 'POST', '/lines', { quantity: 1, order: '/orders/1' });
    expect([
      await ids('/products/1?expand=orders'),
      (await json('/products/1?projection=sales')).orders,
    ]).toEqual([[], []]);
  });

  it('holds for URIs in bodies', async () => {
    const { send, ids, refused } = await start();
    const post = (id: number) =>
      refused(400, 'POST', '/lines', { quantity: 1, order: `/orders/${id}` }, first);
    expect(await post(2)).toBe((await post(9)).replace('/9', '/2'));
    await refused(404, 'DELETE', '/products/1/orders/2', undefined, first);
    expect((await send('PUT', '/products/1/orders', [], first)).status).toBe(204);
    expect([await ids('/products/1/orders', first), await ids('/products/1/orders', asCustomer(2))]).toEqual([
      [],
      [2],
    ]);
  });

  it('puts a new row inside, and lets none out', async () => {
    const { send, refused } = await start();
    expect((await send('POST', '/orders', { status: 'new' }, first)).body.customer).toBe(1);
    expect(await refused(403, 'POST', '/orders', { status: 'new', customer: 2 }, first)).toContain(
      'customer',
    );
    expect(await refused(403, 'PATCH', '/orders/1', { customer: 2 }, first)).toContain('customer');
  });

  it('refuses to orphan a row that needs its owner', async () => {
    const { refused } = await start();
    await refused(409, 'DELETE', '/orders/1/lines/1', undefined, first);
    await refused(409, 'DELETE', '/lines/1/order', undefined, first);
    expect(await refused(400, 'POST', '/lines', { quantity: 1 }, first)).toContain('order');
  });

  it('deletes softly, and then shows the row nowhere', async () => {
    const { send, get, ids, refused } = await start();
    expect((await send('DELETE', '/orders/1', undefined, first)).status).toBe(204);
    expect(await database.source.manager.count(Order, { withDeleted: true })).toBe(2);
    for (const path of ['/orders', '/products/1/orders', '/products/1?expand=orders'])
      expect(await ids(path, first)).toEqual([]);
    expect((await get('/lines/1/order', first)).status).toBe(204);
    await refused(404, 'PATCH', '/orders/1', { status: 'x' }, first);
    await refused(400, 'POST', '/products/1/orders', ['/orders/1'], first);
  });

  it.each([
    { customer: undefined },
    { customer: null },
    { products: {} },
    { products: { id: undefined } },
    null,
  ])('takes the scope %o for an error', async (scope) => {
    @Controller('orders')
    class Orders extends RepositoryController(Order) {
      protected override scope(): any {
        return scope;
      }
    }
    const { refused, logs } = await start({ controllers: [Orders] });
    await refused(500, 'GET', '/orders');
    await refused(500, 'GET', '/products/1/orders');
    expect(logs.join()).toContain('A scope of Order');
  });

  it('may lead through a relation', async () => {
    @Controller('lines')
    class Lines extends RepositoryController(Line, {
      update: z.object({ quantity: z.number() }),
      associations: { order: { write: true } },
    }) {
      protected override scope() {
        return { order: { customer: 1 } };
      }
    }
    const { send, ids, refused } = await start({ controllers: [Lines] });
    expect(await ids('/lines')).toEqual([1]);
    expect((await send('PATCH', '/lines/1', { quantity: 5 })).body.quantity).toBe(5);
    await refused(403, 'PUT', '/lines/1/order', ['/orders/2'], asCustomer(2));
    await refused(403, 'POST', '/orders/2/lines', ['/lines/1'], asCustomer(2));
  });
});
