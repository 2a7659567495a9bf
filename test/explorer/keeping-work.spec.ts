import type { BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN, type Shop, startShop } from '../support/shop.js';
import { lacksBrowser, openPage } from './browser.js';

describe.skipIf(lacksBrowser)("the explorer and the user's work", () => {
  let shop: Shop;
  beforeAll(async () => void (shop = await startShop()));
  afterAll(() => shop.stop());

  async function open(path: string, options?: BrowserContextOptions) {
    const opened = await openPage(`${shop.url}/explorer`, options);
    const { page, go } = opened;
    const click = (name: string) => page.getByRole('button', { name }).click();
    const setToken = async (token: string) => {
      await page.getByLabel('Request headers').fill(`Authorization: Bearer ${token}`);
      await click('Apply');
    };
    await click('Headers');
    await setToken('admin-token');
    await go(path);
    await expect.poll(() => page.getByRole('status').innerText()).toBe(`200 OK, ${path}`);

    /** Holds back the next write until the function that it gives is called. */
    const holdWrite = async () => {
      let release = () => {};
      let gate: Promise<void> | undefined = new Promise((resolve) => (release = resolve));
      await page.route('**', async (route) => {
        if (route.request().method() !== 'GET') await [gate, (gate = undefined)][0];
        await route.continue();
      });
      return release;
    };
    const editRow = async (name: string, text: string) => {
      await click(name);
      const row = page.locator('.item', { hasText: name }).locator('+ .details');
      await row.locator('summary', { hasText: 'PATCH' }).click();
      await row.getByLabel('name').fill(text);
      return row.getByRole('button', { name: 'Submit' });
    };
    const activity = () => page.getByRole('complementary').innerText();
    return { ...opened, click, setToken, holdWrite, editRow, activity };
  }

  async function newSupplier(name: string, products: string[] = []): Promise<string> {
    const { body } = await shop.send('POST', '/suppliers', { name, country: 'NL', products }, ADMIN);
    return `/suppliers/${body.id}`;
  }
  const nameAt = async (path: string) => (await shop.json(path)).name;

  it('unlinks one member on a double click, even if the list is back before the second click', async () => {
    const supplier = await newSupplier('Clicked', [
      '/products/1',
      '/products/2',
      '/products/3',
      '/products/4',
    ]);
    const { page, shows, requests, click } = await open(`${supplier}/products`);
    await click('Unlink 1');
    await shows(/totalElements\s+3/);
    await page.getByRole('button', { name: 'Unlink 2' }).hover();
    await page.mouse.down({ clickCount: 1 });
    await page.mouse.up({ clickCount: 1 });
    await shows(/totalElements\s+2/);
    await page.getByRole('button', { name: 'Unlink 3' }).hover();
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });
    await click('Unlink 4');
    await shows(/DELETE\s+\S+products\/4/);
    expect(requests.filter((each) => each.startsWith('DELETE')).map((each) => each.at(-1))).toEqual([
      '1',
      '2',
      '4',
    ]);
  });

  it('shows an order that was cancelled elsewhere as it is now, with what was typed', async () => {
    const { page, shows, click } = await open('/orders/8');
    await page.locator('summary', { hasText: 'PATCH' }).click();
    await page.getByRole('form').getByLabel('note').fill('Ring twice');
    const { _templates } = await shop.json('/orders/8', { accept: 'application/prs.hal-forms+json' });
    await fetch(_templates.cancel.target, { method: _templates.cancel.method, headers: ADMIN });
    await click('Submit');
    await click('Load the current state');
    await shows(/note: Ring twice[^]*status\s+cancelled/);
  });

  it('keeps what was typed when a token is set after a 401', async () => {
    const supplier = await newSupplier('Locked');
    const { page, shows, openForm, click, setToken } = await open(supplier);
    await (await openForm('patch')).getByLabel('name').fill('Unlocked');
    await page.getByLabel('Request headers').fill('');
    await click('Submit');
    await shows('401');
    await setToken('admin-token');
    await shows('what you typed is kept');
    await click('Submit');
    await shows(/200 OK\s+PATCH/);
    expect([await nameAt(supplier), await page.getByRole('form').count()]).toEqual(['Unlocked', 0]);
  });

  it("keeps one row's input when another is saved, and says what has changed under it", async () => {
    const [first, second] = [await newSupplier('Pair A'), await newSupplier('Pair B')];
    const { shows, click, editRow } = await open('/suppliers?name.contains=Pair');
    await editRow('Pair B', 'Pair B2');
    const save = await editRow('Pair A', 'Pair A2');
    await shop.send('PATCH', second, { country: 'FR' }, ADMIN);
    await save.click();
    await shows(/· Pair A2[^]*country was NL, and is now FR/);
    await click('Submit');
    await shows('· Pair B2');
    expect([await nameAt(first), await shop.json(second)]).toMatchObject(['Pair A2', { country: 'FR' }]);
  });

  it("shows a pending save, and sends another row's meanwhile", async () => {
    const [first, second] = [await newSupplier('Slow A'), await newSupplier('Slow B')];
    const { shows, editRow, holdWrite, activity } = await open('/suppliers?name.contains=Slow');
    const release = await holdWrite();
    await (await editRow('Slow A', 'Slow A2')).click();
    await expect.poll(activity).toBe(`Sending PATCH ${first}…`);
    await (await editRow('Slow B', 'Slow B2')).click();
    await shows('· Slow B2');
    release();
    await shows(/· Slow A2[^]*· Slow B2/);
    expect([await nameAt(first), await nameAt(second), await activity()]).toEqual(['Slow A2', 'Slow B2', '']);
  });

  it('sends a second save of one form after the first, and the same input only once', async () => {
    const supplier = await newSupplier('Twice');
    const { shows, openForm, click, holdWrite, requests, activity } = await open(supplier);
    const release = await holdWrite();
    const name = (await openForm('patch')).getByLabel('name');
    for (const text of ['Once', 'Once', 'Twice']) {
      await name.fill(text);
      await click('Submit');
    }
    release();
    await expect.poll(activity).toBe('');
    await shows(/200 OK\s+PATCH[^]*name\s+Twice/);
    expect([await nameAt(supplier), requests.filter((each) => each.startsWith('PATCH')).length]).toEqual([
      'Twice',
      2,
    ]);
  });

  it('reports a refusal that comes after the user has moved on, and opens the form again', async () => {
    const supplier = await newSupplier('Left');
    const { page, shows, openForm, click, holdWrite, go, activity } = await open(supplier);
    const release = await holdWrite();
    await (await openForm('patch')).getByLabel('name').fill('Mine');
    await click('Submit');
    await go('/products/2');
    await shows('Amber mug');
    await shop.send('PATCH', supplier, { country: 'FR' }, ADMIN);
    release();
    await expect.poll(activity).toMatch(new RegExp(`PATCH ${supplier} has failed.\\s+412`));
    expect(page.url()).toContain('#/products/2');
    await click('Open the form again');
    await shows('country was NL, and is now FR');
    expect([await page.getByRole('form').getByLabel('name').inputValue(), await activity()]).toEqual([
      'Mine',
      '',
    ]);
  });

  it('chooses a second product by keyboard, and keeps the first', async () => {
    const { page, shows, openForm } = await open('/orders');
    const form = await openForm('Place an order');
    await form.getByLabel('Blue mug').waitFor();
    await form.getByRole('searchbox').last().fill('amber');
    const [first, , third] = await form.getByLabel('Products').locator('label').allInnerTexts();
    for (const key of ['Tab', 'Space', 'ArrowDown', 'ArrowDown', 'Space']) await page.keyboard.press(key);
    await shows(`Chosen: ${first}, ${third}`);
  });

  it('opens a profile link in the readable view', async () => {
    const { page, shows } = await open('/products?size=1');
    await page
      .locator('.row', { hasText: /^profile/ })
      .getByRole('link')
      .click();
    await shows(/GET\s+\/profile[^]*price\s+In cents/);
  });

  it('wraps a long name on a phone', async () => {
    const name = 'W'.repeat(60);
    await shop.send('PATCH', '/products/5', { name }, ADMIN);
    const { page, shows, go, openForm, setToken } = await open('/products/5', {
      viewport: { width: 375, height: 700 },
    });
    const width = () => page.evaluate('document.documentElement.scrollWidth');
    const widths = [await width()];
    await go('/products?q=WWW');
    await shows(`5 · ${name}`);
    widths.push(await width());
    await go('/orders');
    await (await openForm('Place an order')).getByLabel(name).check();
    widths.push(await width());
    await setToken('customer-token');
    await go('/reviews?productId=5');
    await openForm('create');
    await page.getByRole('option', { name }).waitFor({ state: 'attached' });
    expect([...widths, await width()]).toEqual([375, 375, 375, 375]);
  });

  it('asks before it deletes, but not before it unlinks', async () => {
    const supplier = await newSupplier('Doomed', ['/products/1']);
    const { shows, openForm, click, confirmations, go, requests } = await open(`${supplier}/products`);
    await click('Unlink 1');
    await shows(/totalElements\s+0/);
    await go(supplier);
    await openForm('remove');
    confirmations.answer = false;
    await click('Delete');
    confirmations.answer = true;
    await click('Delete');
    await shows(/204 No Content[^]*Supplier 1/);
    expect(confirmations.asked).toEqual([`Delete ${supplier}?`, `Delete ${supplier}?`]);
    expect(requests.filter((each) => each === `DELETE ${shop.url}${supplier}`)).toHaveLength(1);
  });

  it('goes back in one step after three edits and a refusal', async () => {
    const supplier = await newSupplier('Edited');
    const { page, shows, openForm, click, go } = await open('/products/2');
    await go(supplier);
    for (const text of ['One', 'Two', 'Three', 'Refused']) {
      await (await openForm('patch')).getByLabel('name').fill(text);
      if (text === 'Refused') await shop.send('PATCH', supplier, { country: 'FR' }, ADMIN);
      await click('Submit');
      await shows(text === 'Refused' ? '412' : `"${text}"`);
    }
    await page.goBack();
    expect(page.url()).toBe(`${shop.url}/explorer#/products/2`);
  });

  it('keeps a typed request that is refused, also when a token is set', async () => {
    const supplier = await newSupplier('Typed');
    const { page, shows, go, click, setToken } = await open('/products/2');
    await page.getByLabel('Request headers').fill('');
    await page.getByLabel('Method').selectOption('PATCH');
    await page.getByLabel('JSON body').fill('{ "name": "By hand" }');
    await go(supplier);
    await shows('401');
    await setToken('admin-token');
    await shows('200 OK');
    await click('Send');
    await shows(/PATCH[^]*name\s+By hand/);
  });
});
