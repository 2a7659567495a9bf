import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { serve } from '../support/serve.js';
import { blocksOf, codeBlocks, PAGES } from './code-blocks.js';
import { OrdersController } from './context.js';
import { compile, modulesOf } from './examples.js';
import { expectAnswer, HOST, requestIn } from './exchanges.js';

// The files of these two pages import each other. The package tests build and run them.
const STEP_BY_STEP = ['docs/tutorial.md', 'docs/prisma.md'];
// The client's guide needs the sample's types, and runs in the sample's tests.
const GUIDES = PAGES.filter((page) => ![...STEP_BY_STEP, 'docs/client.md'].includes(page));

it('compiles every example, and the first of each page with no imports implied', () => {
  const examples = GUIDES.flatMap(modulesOf).map(({ name, text }) => [name, text]);
  expect(examples.length).toBeGreaterThan(20);
  expect(compile(Object.fromEntries(examples)).errors()).toEqual([]);
});

it('has no empty example', () => {
  expect(PAGES.filter((page) => blocksOf(page).some(({ code }) => !code.trim()))).toEqual([]);
});

const isApplication = (code: string) => /^(export )?class AppModule\b/m.test(code);
const isModel = (code: string) => /^const model =/m.test(code);
const runs = (page: string) => codeBlocks(page, 'ts').some((code) => isApplication(code) || isModel(code));

describe('starts the applications, and gets the answers', () => {
  it.each(GUIDES.filter(runs))('of %s', async (page) => {
    const files = modulesOf(page).map(({ name, text }) => {
      const file = join(import.meta.dirname, `${name}.ts`);
      writeFileSync(file, text);
      onTestFinished(() => rmSync(file));
      return file;
    });
    const blocks = blocksOf(page);
    let running: Awaited<ReturnType<typeof startApp>> | undefined;
    for (const [index, { language, code }] of blocks.entries()) {
      const file = language === 'ts' && files.shift();
      const request = language === 'http' && requestIn(code);
      const next = blocks[index + 1];
      if (file && isApplication(code)) {
        await running?.app.close();
        running = await startApp('express', { options: false, imports: [(await import(file)).AppModule] });
        expect(running.logs).toEqual([]);
      } else if (file && isModel(code) && next?.language === 'json') {
        const { model, options } = await import(file);
        const all = { relativeLinks: false, ...(/^const options =/m.test(code) && options) };
        const { app, get } = await serve('express', () => model, all, { controllers: [OrdersController] });
        expectAnswer(
          await get('/', { host: HOST, accept: all.mediaTypes?.[0].mediaType ?? '*/*' }),
          next,
          code,
        );
        await app.close();
      } else if (request) {
        const { method, path, body, headers } = request;
        expectAnswer(await running!.send(method, path, body, headers), next!, code);
      }
    }
  });
});

it('shows requests only where an application answers them', () => {
  const asking = PAGES.filter((page) => codeBlocks(page, 'http').some(requestIn));
  expect(asking.filter((page) => !GUIDES.includes(page) || !runs(page))).toEqual([]);
});

it('names the tarball of this version', () => {
  const { name, version } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const page of ['README.md', ...STEP_BY_STEP])
    expect(codeBlocks(page, 'sh')[0]).toContain(`/${name}-${version}.tgz`);
});

it('links only to files and headings that exist', () => {
  const anchorsOf = (file: string) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.+)/gm)]
      .map(([, title]) =>
        title!
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      )
      .map((anchor, index, all) => (all.indexOf(anchor) < index ? `${anchor}-1` : anchor));
  const dead = PAGES.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https:)([\w./-]*)(?:#([\w-]+))?\)/g)]
      .filter(([, path, anchor]) => {
        const file = path ? join(dirname(page), path) : page;
        return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(dead).toEqual([]);
});
