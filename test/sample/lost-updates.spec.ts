import { Traverson } from 'nestjs-hateoas/client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN, type Shop, startShop } from '../support/shop.js';

let shop: Shop;
beforeAll(async () => void (shop = await startShop()));
afterAll(() => shop.stop());

const from = (path: string, fetch?: typeof globalThis.fetch) =>
  new Traverson(shop.url + path, { headers: ADMIN, fetch });
const STALE = { status: 412 };

describe.each([
  ['PATCH', '/products/1', 'name', {}],
  ['PUT', '/customers/1', 'name', { email: 'a@example.com' }],
  ['PATCH', '/orders/4', 'note', {}],
])('%s %s', (method, path, field, others) => {
  const edit = (value: string, tag?: string) =>
    shop.send(method, path, { ...others, [field]: value }, { ...ADMIN, ...(tag && { 'if-match': tag }) });

  it('refuses a stale If-Match, and takes a fresh one or none', async () => {
    const { etag } = (await shop.get(path)).headers;
    const first = await edit('First', etag);
    expect([first.status, (await edit('Second', etag)).status]).toEqual([200, 412]);
    expect((await shop.json(path))[field]).toBe('First');
    expect([(await edit('Third', first.headers.etag)).status, (await edit('Last')).status]).toEqual([
      200, 200,
    ]);
  });

  it('lets one of several racing edits through', async () => {
    const { etag } = (await shop.get(path)).headers;
    const answers = await Promise.all(['a', 'b', 'c', 'd'].map((value) => edit(value, etag)));
    expect(answers.filter(({ status }) => status === 412)).toHaveLength(3);
    expect((await shop.json(path))[field]).toBe(answers.find(({ status }) => status === 200)!.body[field]);
  });
});

it("keeps a change that is made between submit's GET and its PATCH", async () => {
  const interrupted: typeof fetch = async (url, init) => {
    if (init!.method === 'PATCH') await shop.send('PATCH', '/suppliers/1', { country: 'NO' }, ADMIN);
    return fetch(url, init);
  };
  await expect(from('/suppliers/1', interrupted).submit('patch', { name: 'Mine' })).rejects.toMatchObject(
    STALE,
  );
  expect(await shop.json('/suppliers/1')).toMatchObject({ name: 'Supplier 1', country: 'NO' });
});

it('edits a document and its answers with no further GET', async () => {
  const methods: string[] = [];
  const counted: typeof fetch = (url, init) => (methods.push(init!.method!), fetch(url, init));
  const created = await from('/suppliers', counted).submit('create', { name: 'New', country: 'FR' });
  const edited = await created!.submit('patch', { name: 'Newer' });
  await expect(created!.submit('remove')).rejects.toMatchObject(STALE);
  expect(await edited!.submit('remove')).toBeUndefined();
  expect(methods).toEqual(['GET', 'POST', 'PATCH', 'DELETE', 'DELETE']);
});

describe.each([
  ['an item of a list', async () => (await from('/products?page=2&size=1').get()).getEmbedded()[0]!],
  ["an association's target", () => from('/deliveries/3').follow('product').get()],
  [
    'an expanded resource',
    async () => (await from('/deliveries/3?expand=product').get()).follow('product').get(),
  ],
])('%s', (_, read) => {
  it('can be edited', async () => {
    const name = `Name ${(await shop.json('/products/3')).price}`;
    expect((await (await read()).submit('update', { name }))!.content).toMatchObject({ id: 3, name });
  });

  it('does not revert a later change', async () => {
    const copy = await read();
    const price = (copy.content.price as number) + 1;
    await shop.send('PATCH', '/products/3', { price }, ADMIN);
    await expect(copy.submit('update', { name: 'Stale' })).rejects.toMatchObject(STALE);
    expect(await shop.json('/products/3')).toMatchObject({ price, name: copy.content.name });
  });
});
