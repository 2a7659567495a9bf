import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DATABASES } from './databases.js';
import { asCustomer, idsOf, itemsOf, seedLibrary, useLibrary } from './library.js';

interface Stored {
  customer: number;
  status: string;
  hasProduct: boolean;
}

const step = fc.record({
  customer: fc.constantFrom(1, 2),
  action: fc.constantFrom('create', 'get', 'patch', 'put', 'remove', 'link', 'unlink', 'adopt', 'clear'),
  id: fc.integer({ min: 1, max: 4 }),
  status: fc.constantFrom<any>('open', 'paid', "it's", 7),
  owner: fc.constantFrom(undefined, undefined, 1, 2),
  usesTag: fc.boolean(),
});

/** The rules, on plain data: changes the orders, and gives the request with its status. */
function expected(
  orders: (Stored | undefined)[],
  { customer, action, id, status, owner }: any,
  isStale: boolean,
): any[] {
  const order = orders[id]?.customer === customer ? orders[id] : undefined;
  const path = `/orders/${id}`;
  const unfit = (typeof status !== 'string' && 400) || (owner && owner !== customer && 403);
  const write = (refusal: unknown, success: number, change: (order: Stored) => unknown) => {
    if (!order || isStale) return order ? 412 : 404;
    if (!refusal) change(order);
    return refusal || success;
  };
  switch (action) {
    case 'create':
      if (!unfit) orders.push({ customer, status, hasProduct: false });
      return [unfit || 201, 'POST', '/orders', { status, customer: owner }];
    case 'get':
      return [order ? 200 : 404, 'GET', path];
    case 'patch':
      return [
        write(unfit, 200, (each) => (each.status = status)),
        'PATCH',
        path,
        { status, customer: owner },
      ];
    case 'put':
      return [
        write(unfit, 200, (each) => (each.status = status)),
        'PUT',
        path,
        { status, customer: owner ?? customer },
      ];
    case 'remove':
      return [write(false, 204, () => (orders[id] = undefined)), 'DELETE', path];
    case 'link':
      return [
        write(false, 204, (each) => (each.hasProduct = true)),
        'POST',
        `${path}/products`,
        ['/products/1'],
      ];
    case 'unlink':
      return [
        write(!order?.hasProduct && 404, 204, (each) => (each.hasProduct = false)),
        'DELETE',
        `${path}/products/1`,
      ];
    case 'adopt':
      if (order) order.hasProduct = true;
      return [order ? 204 : 400, 'POST', '/products/1/orders', [path]];
    default:
      for (const each of orders) if (each?.customer === customer) each!.hasProduct = false;
      return [204, 'PUT', '/products/1/orders', []];
  }
}

describe.each(DATABASES)('sequences of requests by two callers on %s', (type) => {
  const { database, start } = useLibrary(type, 'fastify');

  it('end as a plain model of the rules says', async () => {
    const { send, json } = await start();
    const run = async (steps: any[]) => {
      await database.empty();
      await seedLibrary(database.source);
      const orders: (Stored | undefined)[] = [
        undefined,
        ...[1, 2].map((customer) => ({ customer, status: 'open', hasProduct: true })),
      ];
      // A refused insert may use up an id, so the model's numbers are mapped to the real ones.
      const realIds = [0, 1, 2];
      const tags = new Map<number, { etag: string; status: string }>();
      for (const each of steps) {
        const isOnItem = !['create', 'adopt', 'clear', 'get'].includes(each.action);
        const tag = isOnItem && each.usesTag ? tags.get(each.id) : undefined;
        const [status, method, ...rest] = expected(
          orders,
          each,
          !!tag && tag.status !== orders[each.id]?.status,
        );
        const [path, body] = JSON.parse(
          JSON.stringify(rest).replace(/(?<=orders\/)\d/, (id) => `${realIds[+id] ?? 999}`),
        );
        const answer = await send(method, path, body, {
          ...asCustomer(each.customer),
          ...(tag && { 'if-match': tag.etag }),
        });
        expect(answer.status, `${method} ${path}`).toBe(status);
        if (status === 201) realIds.push(answer.body.id);
        if (status === 200 && !tags.has(each.id))
          tags.set(each.id, { etag: answer.headers.etag!, status: answer.body.status });

        for (const customer of [1, 2]) {
          const shown = itemsOf(await json('/orders?expand=products', asCustomer(customer)));
          expect(
            shown.map((order) => ({
              customer: order.customer,
              status: order.status,
              hasProduct: idsOf(order).length > 0,
            })),
          ).toEqual(orders.filter((order) => order?.customer === customer));
        }
      }
    };
    await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), run), {
      seed: 12,
      numRuns: 30,
    });
  });
});
