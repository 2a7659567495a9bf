import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import type { blocksOf } from '../docs/code-blocks.js';
import { run } from '../support/run.js';
import { startProgram } from '../support/shop.js';

const SHOWN_URL = 'http://127.0.0.1:3000';

/** Writes each file of a page and runs each command. What `curl` gives must be the JSON that follows it. */
export async function followPage(folder: string, blocks: ReturnType<typeof blocksOf>) {
  let app: Awaited<ReturnType<typeof startProgram>> | undefined;
  onTestFinished(() => app?.stop());
  const start = async () => {
    if (!app) await run(folder, 'npm', 'run', 'build');
    return (app ??= await startProgram('dist/main.js', {}, folder));
  };
  let answers = 0;
  for (const [index, { language, code }] of blocks.entries()) {
    if (language === 'ts' || language === 'prisma') {
      const file = join(folder, /^\/\/ (\S+)/.exec(code)![1]!);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, code);
      await app?.stop();
      app = undefined;
    } else if (code.startsWith('curl')) {
      const { url } = await start();
      const answer = await run(folder, 'sh', '-c', `${code.trim().replace(SHOWN_URL, url)} --noproxy '*'`);
      expect(JSON.parse(answer.replaceAll(url, SHOWN_URL))).toEqual(JSON.parse(blocks[index + 1]!.code));
      answers++;
    } else if (language === 'sh') await run(folder, 'sh', '-ec', code);
  }
  return { start, answers };
}
