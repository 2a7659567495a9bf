import { createRequire } from 'node:module';
import { readFileSync } from 'node:fs';
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { findChromium } from '../support/executables.js';

const executablePath = findChromium();
let browser: Browser | undefined;
afterAll(() => browser?.close());

export const lacksBrowser = !executablePath;
export const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** A new tab. The test fails if the page throws or opens any dialog but a confirmation, which is accepted. */
export async function openPage(url: string, options: BrowserContextOptions = {}) {
  browser ??= await chromium.launch({ executablePath, args: ['--disable-quic'] });
  const context = await browser.newContext(options);
  const page = await context.newPage();
  page.setDefaultTimeout(20_000);
  const faults: string[] = [];
  const requests: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  const confirmations = { asked: [] as string[], answer: true };
  page.on('dialog', (dialog) => {
    (dialog.type() === 'confirm' ? confirmations.asked : faults).push(dialog.message());
    void (confirmations.answer ? dialog.accept() : dialog.dismiss());
  });
  page.on('request', (request) => requests.push(`${request.method()} ${request.url()}`));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  const shows = (text: string | RegExp) =>
    expect.poll(() => page.locator('main').innerText(), { timeout: 20_000 }).toMatch(text);
  const go = async (uri: string) => {
    await page.getByLabel('URI', { exact: true }).fill(uri);
    await page.keyboard.press('Enter');
  };
  /** Unfolds the only form of that name or title. */
  const openForm = async (name: string) => {
    const details = page.locator('details', {
      has: page.locator('> summary > strong').getByText(name, { exact: true }),
    });
    await details.locator('> summary').click();
    return details.getByRole('form');
  };
  return { openForm, page, context, requests, confirmations, shows, go };
}
