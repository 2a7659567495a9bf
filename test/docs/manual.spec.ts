import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { serve } from '../support/serve.js';
import { blocksOf, codeBlocks, PAGES } from './code-blocks.js';
import { OrdersController } from './context.js';
import { compile, withImports } from './examples.js';

const STEP_BY_STEP = ['docs/tutorial.md', 'docs/prisma.md'];

it('compiles every example, and the first of each page with no imports implied', () => {
  // The files of these two pages import each other. The package tests build and run them.
  // The client's guide needs the sample's types, and runs in the sample's tests.
  const examples = PAGES.filter((page) => ![...STEP_BY_STEP, 'docs/client.md'].includes(page)).flatMap(
    (page) =>
      codeBlocks(page, 'ts').map((code, index) => [
        `${basename(page)}.${index}`,
        index === 0 ? code : withImports(code),
      ]),
  );
  expect(examples.length).toBeGreaterThan(20);
  expect(compile(Object.fromEntries(examples)).errors()).toEqual([]);
});

const shown = PAGES.flatMap((page) =>
  blocksOf(page).flatMap(({ code }, index, all) =>
    /^const model =/m.test(code) && all[index + 1]?.language === 'json'
      ? [{ page, index, code, json: all[index + 1]!.code }]
      : [],
  ),
);

it.each(shown)('$page renders block $index as it shows', async ({ page, index, code, json }) => {
  const file = join(import.meta.dirname, `${basename(page)}.${index}.generated.ts`);
  const exported = `export { model${/^const options =/m.test(code) ? ', options' : ''} };`;
  writeFileSync(file, withImports(code) + exported);
  onTestFinished(() => rmSync(file));
  const { model, options } = await import(file);
  const app = await serve('express', () => model, options, { controllers: [OrdersController] });
  const accept = options?.mediaTypes?.[0].mediaType ?? '*/*';
  expect(await app.json('/', { accept })).toEqual(JSON.parse(json));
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
