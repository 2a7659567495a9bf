import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { codeBlocks } from '../docs/code-blocks.js';
import { run } from '../support/run.js';
import { startProgram } from '../support/shop.js';

const scratch = mkdtempSync(join(tmpdir(), 'nestjs-hateoas-'));
const sources: Record<string, string> = {};

beforeAll(async () => {
  const tarball = await run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch);
  sources.tarball = join(scratch, tarball.trim());

  // A repository of the working tree, so that uncommitted changes are tested too.
  const repository = join(scratch, 'repository');
  const files = await run('.', 'git', 'ls-files', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\n').filter(existsSync)) cpSync(file, join(repository, file));
  await run(repository, 'git', 'init');
  await run(repository, 'git', 'add', '.');
  await run(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '-m',
    'Test',
  );
  sources['git URL'] = `git+${pathToFileURL(repository).href}`;
});
afterAll(() => rmSync(scratch, { recursive: true }));

describe.each([
  { nest: 12, type: 'module' },
  { nest: 11, type: 'commonjs' },
])('in a new Nest $nest application of type $type', ({ nest, type }) => {
  const folderFor = (source: string) => join(scratch, `${nest} ${source}`);
  const install = (folder: string, ...packages: string[]) =>
    run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...packages);
  // Like Jest, Node with this flag can load only the CommonJS copy.
  const NODE_OPTIONS = type === 'commonjs' ? '--no-experimental-require-module' : '';
  const ofNest = (...names: string[]) => names.map((name) => `@nestjs/${name}@${nest}`);

  async function buildAndStart(folder: string, appModule: string, env?: Record<string, string>) {
    writeFileSync(join(folder, 'app.module.ts'), appModule);
    await run(folder, 'npx', 'tsc');
    const app = await startProgram('dist/main.js', env, folder);
    onTestFinished(app.stop);
    return app;
  }

  it.each(['tarball', 'git URL'])(
    "the %s serves the README's example, with no optional peer",
    async (source) => {
      const folder = folderFor(source);
      mkdirSync(folder);
      cpSync(join(import.meta.dirname, 'app'), folder, {
        recursive: true,
        filter: (file) => !file.endsWith('module.ts'),
      });
      writeFileSync(join(folder, 'package.json'), JSON.stringify({ type }));
      const compiler = nest === 11 ? 'typescript@5' : 'typescript@6.0';
      await install(
        folder,
        sources[source]!,
        ...ofNest('common', 'core', 'platform-express'),
        compiler,
        '@types/node@20',
      );
      for (const peer of [
        '@nestjs/microservices',
        '@nestjs/swagger',
        '@prisma/client',
        '@xmldom/xmldom',
        'class-transformer',
        'class-validator',
        'typeorm',
      ])
        expect(existsSync(join(folder, 'node_modules', peer)), peer).toBe(false);

      const { get } = await buildAndStart(folder, codeBlocks('README.md', 'ts')[0]!);
      const response = await get('/orders/7', { host: 'localhost:3000' });
      expect(response.type).toBe('application/hal+json');
      expect(response.body).toEqual(JSON.parse(codeBlocks('README.md', 'json')[0]!));
    },
  );

  it('every entry point works, once the optional peers are there', async () => {
    const folder = folderFor('tarball');
    await install(
      folder,
      ...ofNest('swagger'),
      '@xmldom/xmldom',
      'class-transformer',
      'class-validator',
      'sql.js',
      nest === 11 ? 'typeorm@0.3.20' : 'typeorm@1',
    );

    const appModule = readFileSync(join(import.meta.dirname, 'app/app.module.ts'), 'utf8');
    const { get, json, send, url } = await buildAndStart(folder, appModule, { NODE_OPTIONS });

    expect(await json('/')).toEqual({ name: 'one', _links: { self: { href: `${url}/` } } });
    expect((await get('/', { accept: 'application/hal+xml' })).text).toContain('<name>one</name>');
    expect((await get('/explorer')).type).toBe('text/html');
    const created = await send('POST', '/notes', { text: 'first', pin: 'secret' });
    const change = () =>
      send('PATCH', created.headers.location!, { text: 'second' }, { 'if-match': created.headers.etag! });
    expect([created.status, (await change()).status, (await change()).status]).toEqual([201, 200, 412]);
    // The interceptor hides the pin of an item, and not of a list.
    expect((await send('PUT', '/notes/1', await json('/notes/1'))).status).toBe(200);
    expect((await json('/notes'))._embedded.notes).toMatchObject([{ text: 'second', pin: 'secret' }]);
    expect((await get('/profile/notes')).type).toBe('application/alps+json');
    expect(await json('/report')).toEqual({
      fields: ['name'],
      links: { visited: 1, truncated: false, broken: [] },
      documented: ['application/hal+json'],
    });
  });

  it.each(['tarball', 'git URL'])('the %s serves no explorer in production', async (source) => {
    const appModule = `
      import { Module } from '@nestjs/common';
      import { HalExplorerModule } from 'nestjs-hateoas/explorer';
      @Module({ imports: [HalExplorerModule.forRoot()] })
      export class AppModule {}`;
    for (const [NODE_ENV, status] of [
      ['development', 200],
      ['production', 404],
    ] as const) {
      const { get } = await buildAndStart(folderFor(source), appModule, { NODE_ENV, NODE_OPTIONS });
      expect((await get('/explorer')).status).toBe(status);
    }
  });
});
