import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { blocksOf } from '../docs/code-blocks.js';
import { run } from '../support/run.js';
import { startProgram } from '../support/shop.js';

const SHOWN_URL = 'http://127.0.0.1:3000';

it('runs the tutorial, from nest new to its last answer', async () => {
  const scratch = mkdtempSync(join(tmpdir(), 'nestjs-hateoas-'));
  onTestFinished(() => rmSync(scratch, { recursive: true }));
  const tarball = await run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const [setUp, ...blocks] = blocksOf('docs/tutorial.md');
  const commands = setUp!.code
    .replace('npx @nestjs/cli', resolve('node_modules/.bin/nest'))
    .replace(/\/path\/to\/\S+/, join(scratch, tarball.trim()));
  await run(scratch, 'sh', '-ec', `exec </dev/null\n${commands}`);

  const folder = join(scratch, 'tasks');
  let app: Awaited<ReturnType<typeof startProgram>> | undefined;
  onTestFinished(() => app?.stop());
  let answers = 0;
  for (const [index, { language, code }] of blocks.entries()) {
    if (language === 'ts') {
      writeFileSync(join(folder, /^\/\/ (\S+)/.exec(code)![1]!), code);
      await app?.stop();
      app = undefined;
    } else if (language === 'sh') {
      if (!app) await run(folder, 'npm', 'run', 'build');
      const { url } = (app ??= await startProgram('dist/main.js', {}, folder));
      const answer = await run(folder, 'sh', '-c', `${code.trim().replace(SHOWN_URL, url)} --noproxy '*'`);
      expect(JSON.parse(answer.replaceAll(url, SHOWN_URL))).toEqual(JSON.parse(blocks[index + 1]!.code));
      answers++;
    }
  }
  expect(answers).toBe(4);
});
