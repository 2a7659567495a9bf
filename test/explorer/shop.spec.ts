import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN, type Shop, startShop } from '../support/shop.js';
import { lacksBrowser, openPage } from './browser.js';

describe.skipIf(lacksBrowser)('the explorer on the shop', () => {
  let shop: Shop;
  beforeAll(async () => void (shop = await startShop()));
  afterAll(() => shop.stop());

  it.each([1280, 375])('takes a return through its workflow at %i px', async (width) => {
    const { page, shows, openForm, go } = await openPage(`${shop.url}/explorer`, {
      viewport: { width, height: 800 },
    });
    const useToken = (token: string) => page.getByRole('button', { name: `Use ${token}` }).click();
    await page.getByRole('button', { name: 'Headers' }).click();
    await go('/returns');
    await useToken('customer-token');
    const create = await openForm('Return a product');
    await create.getByLabel('Reason').fill('It hums.');
    await create.locator('select').selectOption({ label: 'Amber spade' });
    await create.getByRole('button', { name: 'Submit' }).click();
    await shows('201 Created');
    await page.locator('.location a').click();
    await shows(/200 OK[^]*status\s+requested/);
    const offered = () => page.locator('details > summary > strong').allInnerTexts();
    await expect.poll(offered).toEqual(['replace', 'patch', 'remove']);

    await useToken('admin-token');
    await expect.poll(offered).toEqual(['approve', 'reject']);
    await (await openForm('approve')).getByRole('button').click();
    await shows(/status\s+approved/);
    await (await openForm('receive')).getByRole('button').click();
    await shows(/status\s+received/);
    expect(await offered()).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  });

  it('goes from the root to a paid order', async () => {
    const { page, shows } = await openPage(`${shop.url}/explorer`);
    await page.getByRole('link', { name: '/orders', exact: true }).click();
    await page.getByText('Place an order').first().click();
    const create = page.getByRole('form', { name: 'create' });
    await create.getByLabel('Customer').selectOption({ label: 'Customer 2' });
    for (const name of ['Blue mug', 'Red pen']) await create.getByLabel(name).check();
    await create.getByLabel('Street').fill('High Street');
    await create.getByRole('button').click();
    await shows(/The request is not valid.\s+address.city must/);

    await create.getByLabel('Street').fill('');
    await create.getByRole('button').click();
    await shows('201 Created');
    await page.locator('.location a').click();
    await shows('200 OK');
    await page.locator('summary', { hasText: '/payment' }).click();
    await page.getByRole('form', { name: 'pay' }).getByRole('button').click();
    await shows(/status\s+paid/);
    expect((await shop.json('/orders/13')).status).toBe('paid');
  });

  it("shows markup in a product's name as text", async () => {
    const name = '<img src=x onerror=alert(1)></script><b>';
    await shop.send('PATCH', '/products/1', { name }, ADMIN);
    const { page, shows, go } = await openPage(`${shop.url}/explorer#/products/1`);
    await shows(name);
    await go('/products');
    await shows(`1 · ${name}`);
    expect(await page.locator('main img, main b').count()).toBe(0);
  });

  it('pages by keyboard, goes back and forward, and opens documentation', async () => {
    const { page, shows, context } = await openPage(`${shop.url}/explorer#/products?size=2`);
    await page.getByRole('link', { name: 'Next' }).press('Enter');
    await shows('3 · Amber pan');
    await page.keyboard.press('Tab');
    expect(await page.locator(':focus').innerText()).toBe('Copy as curl');
    expect(page.url()).toBe(`${shop.url}/explorer#/products?page=1&size=2`);
    await page.goBack();
    await shows('2 · Amber mug');
    await page.goForward();
    await shows('3 · Amber pan');
    const [popup] = await Promise.all([
      context.waitForEvent('page'),
      page.getByLabel('Documentation of shop:products').click(),
    ]);
    expect(await popup.locator('h1').innerText()).toBe('shop:products');
  });

  it('keeps headers for its own tab, prefills forms, and changes the media type', async () => {
    const { page, shows, context } = await openPage(`${shop.url}/explorer#/products/2`);
    await page.getByRole('button', { name: 'Headers' }).click();
    await page.getByLabel('Request headers').fill(`Authorization: ${ADMIN.authorization}`);
    await page.reload();
    await page.locator('summary', { hasText: 'PATCH' }).click();
    expect([
      await page.getByLabel('price').inputValue(),
      await page.getByLabel('price').getAttribute('type'),
    ]).toEqual(['3999', 'number']);
    await page.getByLabel('Media type').selectOption('HAL+XML');
    await shows('<name>Amber mug</name>');

    const other = await context.newPage();
    await other.goto(page.url());
    expect(await other.getByLabel('Request headers').inputValue()).toBe('');
  });

  it('fits a narrow window and follows the dark scheme', async () => {
    const { page, shows } = await openPage(`${shop.url}/explorer#/orders/4`, {
      viewport: { width: 360, height: 700 },
      colorScheme: 'dark',
    });
    await shows('pending');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const dark = await background();
    await page.getByLabel('Theme').selectOption('Light');
    expect([dark, await background()]).toEqual(['rgb(18, 21, 27)', 'rgb(245, 246, 248)']);
  });
});
