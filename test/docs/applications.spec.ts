import { randomUUID } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkLinks } from 'nestjs-hateoas/testing';
import { expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { codeBlocks } from './code-blocks.js';

async function startFirstExample(page: string, change = (code: string) => code) {
  const file = join(import.meta.dirname, `${randomUUID()}.generated.ts`);
  writeFileSync(file, change(codeBlocks(`docs/${page}.md`, 'ts')[0]!));
  onTestFinished(() => rmSync(file));
  return startApp('express', { options: false, imports: [(await import(file)).AppModule] });
}

it("runs the manual's repository", async () => {
  const { send, json, app } = await startFirstExample('repositories');
  expect((await send('POST', '/books', { title: 'First', year: 1990 })).status).toBe(201);
  expect((await json('/books/search/since?year=1990')).page.totalElements).toBe(1);
  expect((await send('POST', '/authors', { name: 'N' })).status).toBe(405);
  expect((await checkLinks(app, { start: '/books' })).broken).toEqual([]);
});

it("runs the manual's profile", async () => {
  const { json } = await startFirstExample('profiles');
  const { _links } = await json((await json('/'))._links.books.href);
  expect(JSON.stringify(await json(_links.profile.href))).toContain('As on the cover');
});

it("runs the README's controllers on the entities of that example", async () => {
  const [controllers] = codeBlocks('README.md', 'typescript');
  const { send } = await startFirstExample('repositories', (code) =>
    code.replace(/^@Controller.*(?=^@Module)/ms, controllers!),
  );
  expect((await send('POST', '/books', { title: 'First', year: 1990 })).status).toBe(201);
  expect((await send('DELETE', '/books/1')).status).toBe(405);
});
