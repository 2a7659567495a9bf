import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from '../support/run.js';

const HERE = resolve('test/prisma');
const GENERATOR = resolve('dist/cjs/stores/prisma/generator');
/** The suite calls SQLite by the name of the driver that TypeORM has for it. */
const PROVIDERS: Record<string, string> = { postgres: 'postgresql', mariadb: 'mysql', sqljs: 'sqlite' };

/** The second keeps Prisma from downloading its schema engine. */
export const PRISMA_SETTINGS = { CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/bin/true' };

/** Runs `prisma generate` for these models, unless it has done so already. Gives the folder. */
export async function generate(type: string, models: string, client = 'provider = "prisma-client"') {
  const schema = `
    datasource db {
      provider = "${PROVIDERS[type] ?? type}"
    }
    generator client {
      ${client}
      output = "client"
    }
    generator hateoas {
      provider = "node ${GENERATOR}/main.js"
      output = "hateoas"
    }
    ${models}`;
  const sources = [
    ...readdirSync(GENERATOR).map((file) => join(GENERATOR, file)),
    join(HERE, 'package-lock.json'),
  ].map((file) => readFileSync(file, 'utf8'));
  const name = createHash('sha256')
    .update(schema + sources.join())
    .digest('hex');
  const folder = join(HERE, 'generated', name.slice(0, 12));
  if (existsSync(folder)) return folder;
  // Another worker may be generating the same.
  const scratch = join(HERE, 'generated', randomUUID());
  mkdirSync(scratch, { recursive: true });
  writeFileSync(join(scratch, 'schema.prisma'), schema);
  Object.assign(process.env, PRISMA_SETTINGS);
  try {
    await run(scratch, process.execPath, join(HERE, 'node_modules/prisma/build/index.js'), 'generate');
    if (!existsSync(folder)) renameSync(scratch, folder);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return folder;
}

/** The same, with the client and the classes in `built.mjs`, which plain Node can load. */
export async function generateBundle(type: string, models: string) {
  const folder = await generate(type, models);
  const contents = `export * from './client/client.ts'; export * as models from './hateoas/index.ts';`;
  const options = ['--bundle', '--packages=external', '--platform=node', '--format=esm', '--log-level=error'];
  execFileSync(resolve('node_modules/.bin/esbuild'), [...options, '--outfile=built.mjs'], {
    cwd: folder,
    input: contents,
  });
  return folder;
}
