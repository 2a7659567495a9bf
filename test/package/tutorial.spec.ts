import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { blocksOf } from '../docs/code-blocks.js';
import { lacksBrowser, openPage } from '../explorer/browser.js';
import { run } from '../support/run.js';
import { followPage } from './follow-page.js';

it('runs the tutorial, from nest new to its own tests and the explorer', async () => {
  const scratch = mkdtempSync(join(tmpdir(), 'nestjs-hateoas-'));
  onTestFinished(() => rmSync(scratch, { recursive: true }));
  const tarball = await run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const [setUp, ...blocks] = blocksOf('docs/tutorial.md');
  const commands = setUp!.code
    .replace('npx @nestjs/cli', resolve('node_modules/.bin/nest'))
    .replace(/\/path\/to\/\S+/, join(scratch, tarball.trim()));
  await run(scratch, 'sh', '-ec', `exec </dev/null\n${commands}`);

  const { start, answers } = await followPage(join(scratch, 'tasks'), blocks);
  expect(answers).toBe(4);

  if (lacksBrowser) return;
  const { url, json } = await start();
  const { page, shows, go } = await openPage(`${url}/explorer`);
  await page.getByRole('button', { name: 'Headers' }).click();
  await page.getByRole('button', { name: 'Use editor' }).click();
  await go('/tasks/2');
  await shows('todo:finish');
  await page.getByRole('link', { name: '/tasks/2/completion' }).click();
  await page.getByRole('form', { name: 'finish' }).getByRole('button').click();
  await expect.poll(async () => (await json('/tasks/2')).done).toBe(true);
});
