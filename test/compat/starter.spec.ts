import { Ketting } from 'ketting';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { run } from '../support/run.js';
import { type Shop, startProgram } from '../support/shop.js';

// The lines that start with `//+` in the starter are all that adding the library changes.
const scratch = mkdtempSync(join(tmpdir(), 'starter-'));
afterAll(() => rmSync(scratch, { recursive: true }));
const as = (role: string) => ({ authorization: `Bearer ${role}` });
const shown = (id: number) => ({ id, name: `User ${id}`, photo: `https://files.example/${id}.png?signed` });

describe.each([
  { nest: 11, type: 'commonjs', compiler: 'typescript@5' },
  { nest: 12, type: 'module', compiler: 'typescript@6.0' },
])('a starter on Nest $nest', ({ nest, type, compiler }) => {
  const apps: Record<string, Shop> = {};

  beforeAll(async () => {
    const folder = join(scratch, `${nest}`);
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ type }));
    const tarball = (
      await run('.', 'npm', 'pack', '--silent', '--ignore-scripts', '--pack-destination', folder)
    ).trim();
    const ofNest = ['common', 'core', 'platform-express', 'passport', 'swagger'].map(
      (name) => `@nestjs/${name}@${nest}`,
    );
    const others = [
      'passport',
      'passport-http-bearer',
      '@types/passport-http-bearer',
      '@types/node@20',
      'class-transformer',
      'class-validator',
    ];
    await run(
      folder,
      'npm',
      'install',
      '--no-audit',
      '--no-fund',
      '--prefer-offline',
      `./${tarball}`,
      compiler,
      ...ofNest,
      ...others,
    );
    cpSync('test/support/interceptors.ts', join(folder, 'interceptors.ts'));

    for (const variant of ['without', 'with']) {
      for (const file of readdirSync('test/compat/starter')) {
        const text = readFileSync(join('test/compat/starter', file), 'utf8').replace('../../support/', './');
        writeFileSync(join(folder, file), variant === 'with' ? text.replaceAll('//+ ', '') : text);
      }
      await run(folder, process.execPath, 'build.cjs');
      apps[variant] = await startProgram('dist/main.js', {}, folder);
    }
  }, 900_000);
  afterAll(() => Promise.all(Object.values(apps).map(({ stop }) => stop())));

  it.each(['without', 'with'])('has the same plain API %s the library', async (variant) => {
    const { get, json } = apps[variant]!;
    expect(await json('/api/v1/users?sort=-id', as('user'))).toEqual({
      ok: true,
      result: { data: [shown(3), shown(2)], page: 1, hasNextPage: true },
    });
    expect(await json('/api/v1/users/1', as('user'))).toEqual({ ok: true, result: shown(1) });
    expect(await json('/api/v1/users/9', as('user'))).toEqual({ ok: true, result: null });
    expect((await json('/api/v1/users/1/private', as('admin'))).result.email).toBe('1@example.com');
    const refused = [
      get('/api/v1/users'),
      get('/api/v1/users/1/private', as('user')),
      get('/api/v1/users?sort=x', as('user')),
    ];
    expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([401, 403, 400]);
    const { content } = (await json('/docs-json')).paths['/api/v1/users/{id}/private'].get.responses[200];
    expect(content['application/json'].schema).toEqual({ $ref: '#/components/schemas/User' });
  });

  it.each(['user', 'admin'])('is walked as HAL by ketting, as %s', async (role) => {
    const client = new Ketting(apps.with!.url);
    client.use((request, next) => {
      request.headers.set('authorization', `Bearer ${role}`);
      return next(request);
    });
    const first = await client.go('/api/v1/users?sort=-id').get();
    const last = await first.follow('next').get();
    const users = await Promise.all(
      [first, last].flatMap((page) => page.followAll('users')).map((each) => each.refresh()),
    );
    expect(users.map(({ data }) => data)).toEqual([shown(3), shown(2), shown(1)]);
    expect([last.links.has('next'), users[0]!.links.has('private')]).toEqual([false, role === 'admin']);
    if (role === 'admin') expect((await users[0]!.follow('private').get()).data.email).toBe('3@example.com');
  });

  it("describes its HAL beside what Swagger's CLI plugin wrote", async () => {
    const { paths, components } = await apps.with!.json('/docs-json');
    for (const path of ['', '/{id}', '/{id}/model'])
      expect(
        JSON.stringify(paths[`/api/v1/users${path}`].get.responses[200].content['application/hal+json']),
      ).toContain('schemas/User"');
    expect(components.schemas.HalLink.required).toEqual(['href']);
  });
});
