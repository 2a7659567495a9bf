import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { blocksOf } from '../docs/code-blocks.js';
import { run } from '../support/run.js';
import { followPage } from './follow-page.js';

it('runs the tutorial, from nest new to its last answer', async () => {
  const scratch = mkdtempSync(join(tmpdir(), 'nestjs-hateoas-'));
  onTestFinished(() => rmSync(scratch, { recursive: true }));
  const tarball = await run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const [setUp, ...blocks] = blocksOf('docs/tutorial.md');
  const commands = setUp!.code
    .replace('npx @nestjs/cli', resolve('node_modules/.bin/nest'))
    .replace(/\/path\/to\/\S+/, join(scratch, tarball.trim()));
  await run(scratch, 'sh', '-ec', `exec </dev/null\n${commands}`);

  expect((await followPage(join(scratch, 'tasks'), blocks)).answers).toBe(4);
});
