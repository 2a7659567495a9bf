import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN, type Shop, startShop } from '../support/shop.js';
import { AXE, lacksBrowser, openPage } from './browser.js';

describe.skipIf(lacksBrowser)('using the explorer', () => {
  let shop: Shop;
  beforeAll(async () => void (shop = await startShop()));
  afterAll(() => shop.stop());

  const open = (path: string, options = {}) => openPage(`${shop.url}/explorer#${path}`, options);
  async function openOrderForm(options = {}) {
    const opened = await open('/orders', options);
    await opened.page.getByText('Place an order').first().click();
    const form = opened.page.getByRole('form', { name: 'create' });
    await form.getByLabel('Customer').selectOption({ label: 'Customer 2' });
    await form.getByLabel('Blue mug').check();
    return { ...opened, form };
  }
  async function useToken(page: any, token: string) {
    await page.getByRole('button', { name: 'Headers' }).click();
    await page.getByRole('button', { name: `Use ${token}` }).click();
  }

  it('keeps a refused form, with each error beside its field', async () => {
    const { form, shows, page } = await openOrderForm();
    await form.getByLabel('Street').fill('High Street');
    await form.getByRole('button').click();
    await shows('400 Bad Request');
    expect(await form.getByLabel('Street').inputValue()).toBe('High Street');
    const city = form.getByLabel('City');
    expect(await page.locator(`#${await city.getAttribute('aria-describedby')}`).innerText()).toMatch(
      /^address.city must/,
    );
    expect(await form.locator('[aria-invalid]').count()).toBe(1);

    await city.fill('Town');
    await form.getByRole('button').click();
    await shows(/201 Created[^]*High Street/);
  });

  it('places one order on a double click, and then names it', async () => {
    const { form, shows, page, requests } = await openOrderForm();
    await form.getByRole('button').dblclick();
    await shows('201 Created');
    expect(requests.filter((each) => each.startsWith('POST'))).toHaveLength(1);
    const order = await page.getByLabel('URI', { exact: true }).inputValue();
    expect([order, page.url()]).toEqual([
      expect.stringMatching(/^\/orders\/\d+$/),
      `${shop.url}/explorer#${order}`,
    ]);

    await page.getByRole('link', { name: `${order}/payment` }).click();
    await page.getByRole('form', { name: 'pay' }).getByRole('button').click();
    await shows(/status\s+paid/);
    expect([
      await page.getByLabel('URI', { exact: true }).inputValue(),
      await page.getByRole('status').innerText(),
    ]).toEqual([order, `200 OK, ${order}`]);
  });

  it('searches long choices, and keeps what is chosen', async () => {
    const { form, shows } = await openOrderForm();
    await form.getByRole('searchbox').fill('pen red');
    const products = form.getByLabel('Products');
    expect(await products.locator('label').allInnerTexts()).toEqual(['Blue mug', 'Red pen']);
    await products.getByText('Red pen').click();
    await shows('Chosen: Blue mug, Red pen');
    await form.getByRole('button').click();
    await shows(/201 Created[^]*Blue mug[^]*Red pen/);
  });

  it('shows items first as a table, and a search keeps the sort and size', async () => {
    const { page, shows } = await open('/products?page=1&size=3&sort=price,desc');
    await shows(/Search/);
    expect(await page.locator('main section').first().getByRole('columnheader').allInnerTexts()).toEqual([
      'id · name',
      'category',
      'price',
      'self',
    ]);
    await page.locator('summary', { hasText: 'Search' }).click();
    await page.getByRole('form', { name: 'search' }).getByLabel('q', { exact: true }).fill('mug');
    await page.keyboard.press('Enter');
    await shows(/totalElements\s+16/);
    expect(Object.fromEntries(new URL(page.url().replace('explorer#/', '')).searchParams)).toEqual({
      q: 'mug',
      page: '0',
      size: '3',
      sort: 'price,desc',
    });
  });

  it("keeps the pager on a cursor's last page, and indents XML", async () => {
    const { page, shows } = await open('/orders?before=3');
    await shows('« First');
    await page.getByLabel('Media type').selectOption('HAL+XML');
    await shows(/\n {4}<status>paid<\/status>\n/);
  });

  it('shows that a token is set, sends If-Match and explains a 412', async () => {
    const { page, shows } = await open('/suppliers/1');
    expect(await page.getByText('token set').isVisible()).toBe(false);
    await useToken(page, 'admin-token');
    expect(await page.getByText('token set').isVisible()).toBe(true);
    const rename = async (name: string) => {
      await page.locator('summary', { hasText: 'PATCH' }).click();
      const form = page.getByRole('form', { name: 'patch' });
      await form.getByLabel('name').fill(name);
      await form.getByRole('button').click();
    };
    await rename('First');
    await shows(/PATCH\s+\/suppliers\/1[^]*name\s+First/);
    await shop.send('PATCH', '/suppliers/1', { name: 'Theirs' }, ADMIN);
    await rename('Second');
    await shows(/412[^]*Someone has changed this resource/);
    expect((await shop.json('/suppliers/1')).name).toBe('Theirs');
  });

  it("shows a rel's documentation and a profile in place", async () => {
    const { page, shows } = await open('/products?size=1');
    await page.getByLabel('About shop:suppliers').click();
    await shows('Who supplies the products');
    await page.getByText('Fields and operations').click();
    await shows(/price\s+In cents[^]*get-products/);
  });

  it('has a name of its own, and shows the index of profiles on the start page', async () => {
    const { page, shows } = await open('/');
    await page.getByText('Fields and operations').click();
    await page.getByRole('region', { name: 'Profile' }).getByText('shop:products').click();
    await shows(/price\s+In cents/);
    expect([await page.title(), await page.locator('.brand').innerText()]).toEqual([
      '/ – nestjs-hateoas explorer',
      'nestjs-hateoas explorer',
    ]);
  });

  it.each(['light', 'dark'])('has no fault that axe finds, in %s', async (colorScheme) => {
    const { page, form, shows, go } = await openOrderForm({ colorScheme });
    await page.evaluate(AXE);
    const faults = async () =>
      (await page.evaluate<any>('axe.run()')).violations.map(
        ({ id, nodes }: any) => `${id}: ${nodes[0].html}`,
      );

    await form.getByLabel('Street').fill('S');
    await form.getByRole('button').click();
    await shows('400 Bad Request');
    await page.locator('.opener').first().click();
    await page.getByLabel('About shop:orders').first().click();
    await page.getByText('Fields and operations').click();
    await shows('create-orders');
    expect(await faults()).toEqual([]);

    await useToken(page, 'admin-token');
    for (const [path, text] of [
      ['/products?size=2', 'Amber mug'],
      ['/orders/4', 'Pay this order'],
      ['/nothing', '404'],
      ['javascript:1', 'No response'],
    ]) {
      await go(path!);
      await shows(text!);
      expect(await faults()).toEqual([]);
    }
  });
});
