import type { BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN, type Shop, startShop } from '../support/shop.js';
import { AXE, lacksBrowser, openPage } from './browser.js';

const PHONE = { viewport: { width: 375, height: 700 } };

describe.skipIf(lacksBrowser)('editing in the explorer', () => {
  let shop: Shop;
  beforeAll(async () => void (shop = await startShop()));
  afterAll(() => shop.stop());

  async function open(path: string, token = 'admin-token', options?: BrowserContextOptions) {
    const opened = await openPage(`${shop.url}/explorer`, options);
    const { page, go, shows } = opened;
    await page.getByRole('button', { name: 'Headers' }).click();
    await page.getByRole('button', { name: `Use ${token}` }).click();
    await go(path);
    await expect.poll(() => page.getByRole('status').innerText()).toBe(`200 OK, ${path}`);
    await shows(path);
    /** The `If-Match` of each write. */
    const sent: (string | undefined)[] = [];
    page.on('request', (request) => request.method() !== 'GET' && sent.push(request.headers()['if-match']));
    const openForm = async (name: string) => {
      await page.locator('summary', { has: page.getByText(name, { exact: true }) }).click();
      return page.getByRole('form');
    };
    const click = (name: string) => page.getByRole('button', { name }).click();
    const address = () => page.getByLabel('URI', { exact: true }).inputValue();
    return { ...opened, sent, openForm, click, address };
  }

  it('keeps the line breaks of a field that is not edited', async () => {
    const text = '# Head\r\n\nline one';
    const { body } = await shop.send('POST', '/suppliers', { name: text, country: 'NL' }, ADMIN);
    const { openForm, click, shows } = await open(`/suppliers/${body.id}`);
    const form = await openForm('PUT');
    expect(await form.getByLabel('name').inputValue()).toBe('# Head\n\nline one');
    await form.getByLabel('country').fill('BE');
    await click('Submit');
    await shows('"BE"');
    expect((await shop.json(`/suppliers/${body.id}`)).name).toBe(text);
  });

  it('does not pay an order that has changed since it was opened', async () => {
    const { openForm, click, shows } = await open('/orders/8');
    await shop.send('PATCH', '/orders/8', { note: 'Changed' });
    await openForm('/orders/8/payment');
    await click('Submit');
    await shows('Someone has changed this resource');
    expect((await shop.json('/orders/8')).status).toBe('pending');
  });

  async function newSupplier(name: string, products: string[] = []): Promise<string> {
    const { body } = await shop.send('POST', '/suppliers', { name, country: 'NL', products }, ADMIN);
    return `/suppliers/${body.id}`;
  }

  /** The explorer asks for HAL-FORMS, and each media type has its own tag. */
  const etagOf = async (path: string) =>
    (await shop.get(path, { ...ADMIN, accept: 'application/prs.hal-forms+json' })).headers.etag;

  async function membersOf(supplier: string): Promise<number[]> {
    const { _embedded } = await shop.json(`${supplier}/products?size=100`);
    return _embedded['shop:products'].map(({ id }: { id: number }) => id);
  }

  it('shows, adds and removes members, and loses none on other pages', async () => {
    const ids = Array.from({ length: 25 }, (_, index) => index + 10);
    const supplier = await newSupplier(
      'Many',
      ids.map((id) => `/products/${id}`),
    );
    const { page, shows, openForm, click, address } = await open(supplier);
    expect(await (await openForm('patch')).getByLabel('Products').count()).toBe(0);
    await page.getByRole('link', { name: `${supplier}/products` }).click();
    await shows(/\/products\/10[^]*totalElements\s+25/);

    await (await openForm('add')).getByRole('checkbox', { name: 'Amber spade' }).check();
    await click('Submit');
    await shows(/\/products\/9\b[^]*totalElements\s+26/);
    expect(await membersOf(supplier)).toEqual([9, ...ids]);

    await page.getByRole('link', { name: 'Next' }).click();
    await click('Unlink 34');
    await shows(/totalElements\s+25/);
    expect(await address()).toBe(`${supplier}/products?page=1&size=20`);
    expect(await membersOf(supplier)).toEqual([9, ...ids.slice(0, -1)]);
    expect((await shop.get('/products/34')).status).toBe(200);
  });

  it('keeps a member that someone else has added meanwhile', async () => {
    const supplier = await newSupplier('Shared', ['/products/1']);
    const { shows, openForm, click } = await open(`${supplier}/products`);
    await (await openForm('add')).getByRole('checkbox', { name: 'Amber spade' }).check();
    await shop.send('POST', `${supplier}/products`, { products: ['/products/2'] }, ADMIN);
    await click('Submit');
    await shows(/totalElements\s+3/);
    expect(await membersOf(supplier)).toEqual([1, 2, 9]);
  });

  it('says a 412 once, and keeps what was typed beside what others changed', async () => {
    const supplier = await newSupplier('Contested');
    const { page, shows, openForm, click } = await open(supplier);
    const form = await openForm('replace');
    await form.getByLabel('name').fill('Mine');
    await shop.send('PATCH', supplier, { name: '<b>Theirs</b>', country: 'FR' }, ADMIN);
    await click('Submit');
    await shows('412');
    expect((await page.locator('main').innerText()).match(/412|has changed/g)).toEqual([
      '412',
      'has changed',
    ]);

    await click('Load the current state');
    await shows('name was Contested, and is now <b>Theirs</b>');
    expect(await form.getByLabel('name').inputValue()).toBe('Mine');
    await click('Submit');
    await shows(/200 OK\s+PUT/);
    expect(await shop.json(supplier)).toMatchObject({ name: 'Mine', country: 'FR' });
  });

  it('keeps the form where its resource is gone', async () => {
    const supplier = await newSupplier('Vanishing');
    const { shows, openForm, click } = await open(supplier);
    const name = (await openForm('patch')).getByLabel('name');
    await name.fill('Mine');
    await shop.send('PATCH', supplier, { country: 'FR' }, ADMIN);
    await click('Submit');
    await shows('412');
    await shop.send('DELETE', supplier, undefined, ADMIN);
    await click('Load the current state');
    await shows('The current state cannot be loaded: 404');
    expect(await name.inputValue()).toBe('Mine');
  });

  it('goes from a deleted item to the list that had it, or else to its collection', async () => {
    const [first, second] = [await newSupplier('Doomed 1'), await newSupplier('Doomed 2')];
    const list = '/suppliers?name.contains=Doomed';
    const { page, shows, openForm, click, address, go } = await open(list);
    await page.getByRole('link', { name: first, exact: true }).click();
    await openForm('remove');
    await click('Delete');
    await shows(/204 No Content\s+DELETE[^]*totalElements\s+1\b/);
    expect(await address()).toBe(list);

    await go(second);
    await page.reload();
    await openForm('remove');
    await click('Delete');
    await shows(/204 No Content\s+DELETE[^]*Supplier 1/);
    expect(await address()).toBe('/suppliers');
  });

  it("edits and deletes in a table with the item's own ETag, and stays in the list", async () => {
    const supplier = await newSupplier('Listed');
    const list = '/suppliers?name.contains=Listed';
    const { page, shows, openForm, click, address, sent } = await open(list, 'admin-token', PHONE);
    const tags = [await etagOf(supplier)];
    await click('Listed');
    await (await openForm('patch')).getByLabel('name').fill('Listed anew');
    await click('Submit');
    await shows(/200 OK\s+PATCH[^]*· Listed anew/);
    expect(await address()).toBe(list);
    expect((await page.getByRole('button', { name: 'Listed anew' }).boundingBox())!.y).toBeGreaterThan(50);

    tags.push(await etagOf(supplier));
    await openForm('remove');
    await click('Delete');
    await shows(/204 No Content[^]*totalElements\s+0/);
    expect([await address(), sent]).toEqual([list, tags]);
  });

  it('sends no edit of a row that has changed, until the user has seen the change', async () => {
    const supplier = await newSupplier('Stale');
    const { page, shows, openForm, click, address, sent } = await open('/suppliers?name.contains=Stale');
    await page.evaluate(AXE);
    const faults = () => page.evaluate('axe.run().then(({ violations }) => violations.map(({ id }) => id))');
    await click('Stale');
    await (await openForm('patch')).getByLabel('name').fill('Stale no more');
    await shop.send('PATCH', supplier, { country: 'FR' }, ADMIN);
    await click('Submit');
    await shows(/Not sent\s+Someone has changed/);
    expect([sent, await faults()]).toEqual([[], []]);

    await click('Load the current state');
    await shows('country was NL, and is now FR');
    await click('Submit');
    await shows(/200 OK\s+PATCH/);
    expect(await shop.json(supplier)).toMatchObject({ name: 'Stale no more', country: 'FR' });
    expect([await address(), await faults()]).toEqual(['/suppliers?name.contains=Stale', []]);
  });

  it("edits the item behind a to-one association with the item's ETag", async () => {
    const { shows, openForm, click, sent } = await open('/deliveries/1/supplier');
    const tag = await etagOf('/suppliers/1');
    await (await openForm('patch')).getByLabel('country').fill('AT');
    await click('Submit');
    await shows(/200 OK\s+PATCH[^]*country\s+AT/);
    expect(sent).toEqual([tag]);
  });

  it("edits a hand-written route's item in a table", async () => {
    const { shows, openForm, click, address, sent } = await open('/products?size=3');
    const tag = await etagOf('/products/3');
    await click('3 · Amber pan');
    await (await openForm('Edit')).getByLabel('price').fill('777');
    await click('Submit');
    await shows(/200 OK\s+PATCH[^]*Amber pan\s+\w+\s+777/);
    expect([await address(), sent]).toEqual(['/products?size=3', [tag]]);
  });

  it.each(['/reviews', '/suppliers/1/products', '/orders'])('shows self of %s on a phone', async (path) => {
    const { page } = await open(path, 'admin-token', PHONE);
    const { x, width } = (await page.locator('td.self').first().boundingBox())!;
    expect(x + width).toBeLessThan(375);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
  });

  it('preselects the product whose reviews are open', async () => {
    const { shows, openForm, click } = await open('/reviews?productId=5', 'customer-token');
    const form = await openForm('create');
    const { name } = await shop.json('/products/5');
    await expect.poll(() => form.locator('option:checked').allInnerTexts()).toEqual([name]);
    await form.getByLabel('stars').fill('4');
    await click('Submit');
    await shows(/201 Created[^]*productId\s+5/);
  });
});
