import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Client } from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { blocksOf } from '../docs/code-blocks.js';
import { PRISMA_SETTINGS } from '../prisma/generate.js';
import { startPostgres } from '../support/database-servers.js';
import { run } from '../support/run.js';
import { startProgram } from '../support/shop.js';
import { followPage } from './follow-page.js';

/** In place of `prisma db push`, which would download Prisma's schema engine. */
const TABLES = `
  DROP TABLE IF EXISTS "Review", "Book", "Author";
  CREATE TABLE "Author" (id SERIAL PRIMARY KEY, name TEXT NOT NULL);
  CREATE TABLE "Book" (id SERIAL PRIMARY KEY, title TEXT NOT NULL, price DECIMAL(8,2) NOT NULL, "costPrice" DECIMAL(8,2),
    withdrawn BOOLEAN NOT NULL DEFAULT false, "authorId" INTEGER NOT NULL REFERENCES "Author");
  CREATE TABLE "Review" (id SERIAL PRIMARY KEY, stars INTEGER NOT NULL, "bookId" INTEGER NOT NULL REFERENCES "Book")`;

const scratch = mkdtempSync(join(tmpdir(), 'nestjs-hateoas-'));
let server: Awaited<ReturnType<typeof startPostgres>>;
let tarball: string;

beforeAll(async () => {
  server = await startPostgres();
  tarball = join(scratch, (await run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch)).trim());
  const DATABASE_URL = `postgresql://test@127.0.0.1:${server.port}/postgres`;
  Object.assign(process.env, PRISMA_SETTINGS, { DATABASE_URL });
});
afterAll(async () => {
  await server.stop();
  rmSync(scratch, { recursive: true });
});

it.each(['esm', 'cjs'])("follows the manual's Prisma page as %s", async (type) => {
  const database = new Client(process.env.DATABASE_URL);
  await database.connect();
  await database.query(TABLES).finally(() => database.end());
  const [setUp, ...blocks] = blocksOf('docs/prisma.md');
  const commands = setUp!.code
    .replace(/npx @nestjs\/cli(.*)/, `${resolve('node_modules/.bin/nest')}$1 --type ${type}`)
    .replace(/\/path\/to\/\S+/, tarball);
  mkdirSync(join(scratch, type));
  await run(join(scratch, type), 'sh', '-ec', `exec </dev/null\n${commands}`);

  const folder = join(scratch, type, 'shop');
  expect(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).type === 'module').toBe(
    type === 'esm',
  );
  const steps = blocks.map((block) => ({ ...block, code: block.code.replace(/^npx prisma db push.*/m, '') }));
  const { start, answers } = await followPage(folder, steps);
  const app = await start();
  const write = (file: string, code: string) => writeFileSync(join(folder, file), code);
  expect(answers).toBe(4);
  expect((await app.get('/books/1')).type).toBe('application/hal+json');
  const { schemas } = (await app.json('/docs-json')).components;
  expect(schemas.Review.properties.stars).toEqual({ type: 'integer', description: 'From 1 to 5' });
  expect(Object.keys(schemas.BookFields.properties)).toEqual(['id', 'title', 'price', 'authorId']);

  const books = readFileSync(join(folder, 'src/books.ts'), 'utf8');
  for (const [right, wrong] of [
    ['{ withdrawn: false }', '{ withdrawn: false, tittle: "x" }'],
    ["'costPrice'", "'cost'"],
  ] as const) {
    write('src/books.ts', books.replace(right, wrong));
    await expect(run(folder, 'npm', 'run', 'build')).rejects.toThrow(/tittle|"cost"/);
  }
  write('src/books.ts', books);

  const schema = readFileSync(join(folder, 'prisma/schema.prisma'), 'utf8');
  write('prisma/schema.prisma', schema.replace('name  String', 'name  String @unique'));
  await run(folder, 'npx', 'prisma', 'generate', '--generator', 'client');
  await run(folder, 'npm', 'run', 'build');
  await expect(startProgram('dist/main.js', {}, folder)).rejects.toThrow(/Run "prisma generate"/);
});
