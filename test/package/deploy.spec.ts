import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { codeBlocks } from '../docs/code-blocks.js';
import { httpClient } from '../support/http.js';
import { run } from '../support/run.js';
import { startProgram } from '../support/shop.js';

const scratch = mkdtempSync(join(tmpdir(), 'nestjs-hateoas-'));
const home = join(scratch, 'app');
const NEST = ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@12`);
const PEERS = ['class-transformer', 'class-validator', 'typeorm@1', 'sql.js'];
const NOT_INSTALLED = [
  '@nestjs/microservices',
  '@nestjs/websockets',
  '@nestjs/platform-socket.io',
  'expo-sqlite',
];
const TOOLS = `@nestjs/cli@12 @nestjs/observe @codegenie/serverless-express@5 @rspack/core@2 webpack-node-externals
  webpack@5 pnpm@10 typescript@6.0 @types/node@20 @types/aws-lambda`;
const HOST = 'api.example';
const FORMS = { accept: 'application/prs.hal-forms+json' };
let tarball: string;
let expected: Awaited<ReturnType<typeof answersOf>>;

function write(file: string, content: string | object) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
}

const install = (folder: string, ...packages: string[]) =>
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...packages);

type Send = ReturnType<typeof httpClient>['send'];

/** What a client sees, with the links' base left out. */
async function answersOf(send: Send, base = `http://${HOST}`) {
  const ask = async (method: string, path: string, headers = {}, data?: object) => {
    const response = await send(method, path, data, { host: HOST, ...headers });
    const { status, type, body } = response;
    const answer = JSON.stringify({ status, type, body, location: response.headers.location });
    return JSON.parse(answer.replaceAll(`"${base}/`, '"~/'));
  };
  return {
    model: await ask('GET', '/members/1', FORMS),
    forAdmin: await ask('GET', '/members/1', { 'x-admin': '1' }),
    represented: await ask('GET', '/members', { accept: 'application/hal+json' }),
    plain: await ask('GET', '/members'),
    created: await ask(
      'POST',
      '/books',
      { 'content-type': 'application/hal+json' },
      { title: ' Emma ', _links: {} },
    ),
    stale: await ask('PATCH', '/books/1', { 'if-match': '"0"' }, { title: 'x' }),
    page: await ask('GET', '/books', FORMS),
  };
}

async function start(file: string) {
  const program = await startProgram(file);
  onTestFinished(program.stop);
  return program;
}

async function expectSameAnswers(file: string) {
  const { send, output } = await start(file);
  expect(await answersOf(send)).toEqual(expected);
  expect(output()).not.toContain('WARN');
}

/** In a folder with no `node_modules` above it. */
function bundled(name: string, entry: string, options: BuildOptions = {}) {
  const outfile = join(scratch, 'bundles', `${name}.mjs`);
  buildSync({
    entryPoints: [join(home, 'dist', entry)],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    keepNames: true,
    logLevel: 'silent',
    banner: {
      js: "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url), __dirname = import.meta.dirname;",
    },
    external: NOT_INSTALLED,
    ...options,
  });
  return outfile;
}

beforeAll(async () => {
  tarball = join(
    scratch,
    (await run('.', 'npm', 'pack', '--silent', '--ignore-scripts', '--pack-destination', scratch)).trim(),
  );
  cpSync(join(import.meta.dirname, 'deployed'), join(home, 'src'), { recursive: true });
  cpSync(join(import.meta.dirname, 'app/tsconfig.json'), join(home, 'tsconfig.json'));
  write(join(home, 'package.json'), { type: 'module' });
  await install(home, tarball, ...NEST, ...PEERS, ...TOOLS.split(/\s+/));
  write(join(home, 'src/base-url.ts'), codeBlocks('docs/deploying.md', 'typescript')[0]!);
  await run(home, 'npx', 'tsc', '--rootDir', 'src');
  const first = await startProgram(join(home, 'dist/main.js'));
  expected = await answersOf(first.send).finally(first.stop);
});
afterAll(() => rmSync(scratch, { recursive: true }));

it('built with tsc, it hides what it should and links what it should', () => {
  const member = { id: 1, name: 'Ann', _links: { self: { href: '~/members/1' } } };
  expect(JSON.stringify(expected)).not.toContain('secret');
  expect(expected.model.body).toMatchObject({ ...member, _embedded: { friend: { name: 'Ann' } } });
  expect(expected.model.body._templates.rename.properties).toMatchObject([{ name: 'full_name' }]);
  expect(expected.model.body._links.remove).toBeUndefined();
  expect(expected.forAdmin.body._links.remove).toEqual({ href: '~/members/1' });
  expect(expected.represented.body._embedded).toEqual({ members: [member] });
  expect(expected.plain.body).toEqual([{ id: 1, name: 'Ann' }]);
  expect(expected.created).toMatchObject({ status: 201, location: '~/books/1' });
  expect(expected.stale.status).toBe(412);
  expect(expected.page.body._embedded.books).toMatchObject([{ title: 'Emma' }]);
});

it("Nest's rspack builder, with all dependencies bundled", async () => {
  const folder = join(home, 'rspack');
  // In CommonJS, this builder takes no extension in an import.
  for (const file of readdirSync(join(home, 'src')))
    write(
      join(folder, 'src', file),
      readFileSync(join(home, 'src', file), 'utf8').replace(/('\.\/[\w-]+)\.js'/g, "$1'"),
    );
  cpSync(join(home, 'tsconfig.json'), join(folder, 'tsconfig.json'));
  write(join(folder, 'package.json'), { type: 'commonjs' });
  write(join(folder, 'nest-cli.json'), {
    sourceRoot: 'src',
    compilerOptions: { builder: 'rspack', bundleDependencies: true },
  });
  // sql.js assigns to `module`, which rspack does not expect. It is still in the bundle.
  write(
    join(folder, 'rspack.config.js'),
    'module.exports = (config) => ({ ...config, module: { ...config.module, noParse: /sql-wasm/ } });',
  );
  await run(folder, join(home, 'node_modules/.bin/nest'), 'build');
  const alone = join(scratch, 'rspack');
  cpSync(join(folder, 'dist'), alone, { recursive: true });
  await expectSameAnswers(join(alone, 'main.js'));
});

describe('esbuild', () => {
  it.each([['main'], ['module'], ['es2015']])('that prefers the field "%s"', async (field) => {
    await expectSameAnswers(bundled(field, 'main.js', { mainFields: [field, 'main'] }));
  });

  it('minified', () => expectSameAnswers(bundled('minified', 'main.js', { minify: true })));

  it('with one file that imports the library and one that requires it', async () => {
    const members = readFileSync(join(home, 'dist/members.js'), 'utf8');
    write(join(home, 'dist/required.cjs'), "module.exports = require('nestjs-hateoas');");
    cpSync(join(home, 'dist'), join(home, 'dist-mixed'), { recursive: true });
    write(join(home, 'dist-mixed/members.js'), members.replace("'nestjs-hateoas'", "'./required.cjs'"));
    await expectSameAnswers(bundled('mixed', '../dist-mixed/main.js'));
    await expect(start(bundled('two', '../dist-mixed/main.js', { conditions: [] }))).rejects.toThrow(
      /nestjs-hateoas is loaded twice.*"module" condition/,
    );
  });

  it('does not start with a package that has inlined the library, whatever the source maps say', async () => {
    const folder = join(home, 'dist-inlined');
    cpSync(join(home, 'dist'), folder, { recursive: true });
    const external = ['@nestjs/*', 'class-*', 'rxjs', './entities.js'];
    bundled('', 'members.js', { outfile: join(folder, 'members.js'), external, sourcemap: true, banner: {} });
    const file = bundled('mapped', '../dist-inlined/main.js', { sourcemap: true });
    await expect(startProgram(file, { NODE_OPTIONS: '--enable-source-maps' })).rejects.toThrow(
      'is loaded twice',
    );
  });

  it('does not start where only class-transformer is bundled, in a chunk of its own', async () => {
    const outdir = join(home, 'dist-split');
    buildSync({
      entryPoints: ['main.js', 'entities.js'].map((file) => join(home, 'dist', file)),
      outdir,
      bundle: true,
      splitting: true,
      format: 'esm',
      platform: 'node',
      external: ['@nestjs/*', 'nestjs-hateoas', 'typeorm', 'sql.js', 'class-validator'],
    });
    await expect(start(join(outdir, 'main.js'))).rejects.toThrow(
      /chunk-\w+.js holds a copy of class-transformer.*together, or none/,
    );
  });

  it('warns where it has renamed classes', async () => {
    const { json, output } = await start(bundled('renamed', 'main.js', { keepNames: false }));
    expect(Object.keys((await json('/books'))._embedded)).toEqual(['book2s']);
    expect(output()).toMatch(/A bundler has renamed classes.*keepNames/);
  });

  it('does not start where the entities bring a class-transformer of their own', async () => {
    const linked = join(home, 'dist-linked');
    cpSync(join(home, 'dist'), linked, { recursive: true });
    cpSync(join(home, 'node_modules/class-transformer'), join(linked, 'node_modules/class-transformer'), {
      recursive: true,
    });
    const main = '../dist-linked/main.js';
    for (const options of [{}, { minify: true, mainFields: ['module', 'main'] }])
      await expect(start(bundled('linked', main, options))).rejects.toThrow(
        /copy of class-transformer that.*resolve.alias/,
      );
    const alias = { 'class-transformer': join(home, 'node_modules/class-transformer') };
    await expectSameAnswers(bundled('aliased', main, { alias }));
  });

  it("does not start where class-transformer's rules are out of reach", async () => {
    const file = bundled('apart', 'main.js', { external: [...NOT_INSTALLED, 'class-transformer/*'] });
    await expect(start(file)).rejects.toThrow(/cannot read the rules of class-transformer.*Bundle all/);
  });
});

it('webpack, with no optional peer installed', async () => {
  const folder = join(scratch, 'webpack');
  cpSync(join(import.meta.dirname, 'app'), folder, { recursive: true });
  write(join(folder, 'app.module.ts'), codeBlocks('README.md', 'ts')[0]!);
  write(join(folder, 'package.json'), { type: 'commonjs' });
  await install(folder, tarball, ...NEST.map((each) => each.replace('@12', '@11')), '@types/node@20');
  await run(folder, join(home, 'node_modules/.bin/tsc'));
  // Only what Nest itself asks for is ignored.
  write(
    join(home, 'webpack.cjs'),
    `const webpack = require('webpack');
    const checkResource = (name, from) => /@nestjs/.test(from) && /^(class-|@nestjs.(microservices|websockets))/.test(name);
    const config = { context: process.cwd(), entry: './dist/main.js', target: 'node', mode: 'none', output: { path: process.argv[2] } };
    webpack({ ...config, plugins: [new webpack.IgnorePlugin({ checkResource })] }, (error, stats) =>
      console.log(JSON.stringify(error?.message ?? stats.toJson().errors.map(({ message }) => message))));`,
  );
  const alone = join(scratch, 'webpack-bundle');
  expect(JSON.parse(await run(folder, 'node', join(home, 'webpack.cjs'), alone))).toEqual([]);
  const { json } = await start(join(alone, 'main.js'));
  expect(await json('/orders/7', { host: 'localhost:3000' })).toEqual(
    JSON.parse(codeBlocks('README.md', 'json')[0]!),
  );
});

it("webpack's development mode, which runs each file through eval", async () => {
  write(
    join(home, 'webpack-eval.cjs'),
    `const webpack = require('webpack');
    const externals = ({ request }, done) => done(null, /^(typeorm|sql.js|@nestjs)/.test(request) ? 'commonjs ' + request : undefined);
    const output = { path: __dirname + '/dist-eval', filename: 'main.cjs', chunkFilename: '[id].cjs' };
    webpack({ entry: './dist/main.js', target: 'node', mode: 'development', externals, output }, () => {});`,
  );
  await run(home, 'node', 'webpack-eval.cjs');
  const { created, page } = await answersOf((await start(join(home, 'dist-eval/main.cjs'))).send);
  expect({ created, page }).toEqual({ created: expected.created, page: expected.page });
});

it('does not start where the library has another @nestjs/core than the application', async () => {
  const folder = join(home, 'dist-nested');
  const library = join(folder, 'node_modules/nestjs-hateoas');
  cpSync(join(home, 'dist'), folder, { recursive: true });
  cpSync(join(home, 'node_modules/nestjs-hateoas'), library, { recursive: true });
  cpSync(join(home, 'node_modules/@nestjs/core'), join(library, 'node_modules/@nestjs/core'), {
    recursive: true,
  });
  await expect(start(join(folder, 'main.js'))).rejects.toThrow(/another copy of @nestjs.core.*Keep one/);
});

describe('a pnpm workspace', () => {
  const PACKAGES = { entities: ['entities.js'], members: ['members.js'], api: ['main.js', 'create-app.js'] };

  async function workspace(name: string, more: Record<string, object>) {
    const root = join(scratch, name);
    const { dependencies: installed } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'));
    const isNeeded = (each: string) =>
      [...NEST, ...PEERS].some((known) => `${known}@`.startsWith(`${each}@`));
    const shared = Object.fromEntries(Object.entries(installed).filter(([each]) => isNeeded(each)));
    write(join(root, 'pnpm-workspace.yaml'), 'packages: [entities, members, api]');
    Object.entries(PACKAGES).forEach(([own, files], index) => {
      const earlier = Object.keys(PACKAGES)
        .slice(0, index)
        .map((each) => [each, 'workspace:*']);
      const dependencies = {
        ...shared,
        'nestjs-hateoas': `file:${tarball}`,
        ...Object.fromEntries(earlier),
        ...more[own],
      };
      write(join(root, own, 'package.json'), { name: own, type: 'module', main: files[0], dependencies });
      for (const file of files)
        write(
          join(root, own, file),
          readFileSync(join(home, 'dist', file), 'utf8').replace(/'\.\/(entities|members)\.js'/g, "'$1'"),
        );
    });
    await run(
      root,
      join(home, 'node_modules/.bin/pnpm'),
      'install',
      '--no-frozen-lockfile',
      '--ignore-scripts',
      '--prefer-offline',
    );
    return join(root, 'api/main.js');
  }

  it('whose packages agree', async () => expectSameAnswers(await workspace('agreeing', {})));

  it('does not start where they differ in an optional peer, and so have a copy each', async () => {
    const main = await workspace('differing', {
      api: { '@xmldom/xmldom': '^0.9.9' },
      members: { '@xmldom/xmldom': '0.9.8' },
    });
    await expect(start(main)).rejects.toThrow(
      /loaded twice, from .*\.pnpm.* and from .*\.pnpm.*the same versions/,
    );
  });

  it('keeps the rules of entities that have a class-transformer of their own', async () => {
    const { send } = await start(
      await workspace('transformers', { entities: { 'class-transformer': '0.5.0' } }),
    );
    const { created, page } = await answersOf(send);
    expect({ created, page }).toEqual({ created: expected.created, page: expected.page });
  });
});

it('under the instrument of @nestjs/observe', async () => {
  write(
    join(home, 'dist/observed.js'),
    `import { createObserveModule } from '@nestjs/observe';
    import { listen } from './create-app.js';
    await listen({ instrument: createObserveModule().ObserveInstrument });`,
  );
  await expectSameAnswers(join(home, 'dist/observed.js'));
});

describe("behind API Gateway, with the manual's recipe", () => {
  const GATEWAY = 'abc123.execute-api.eu-west-1.amazonaws.com';

  beforeAll(() => {
    // It stands in for Lambda's runtime, which posts an event and takes the result.
    write(
      join(home, 'dist/lambda.js'),
      `import { createServer } from 'node:http';
      import { json } from 'node:stream/consumers';
      import serverlessExpress from '@codegenie/serverless-express';
      import { baseUrl } from './base-url.js';
      import { createApp } from './create-app.js';
      const app = await (await createApp({}, { baseUrl })).init();
      const handler = serverlessExpress({ app: app.getHttpAdapter().getInstance() });
      const server = createServer(async (event, result) => result.end(JSON.stringify(await handler(await json(event), {}))));
      server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));`,
    );
  });

  it.each([
    { version: 1, domainName: GATEWAY, stage: 'prod', prefix: '/prod' },
    { version: 1, domainName: HOST, stage: 'prod', prefix: '' },
    { version: 2, domainName: GATEWAY, stage: '$default', prefix: '' },
  ])('v$version at $domainName with the stage $stage', async ({ version, domainName, stage, prefix }) => {
    const lambda = await start(join(home, 'dist/lambda.js'));
    const send: Send = async (method, path, data, given) => {
      const headers = { ...(data ? { 'content-type': 'application/json' } : {}), ...given, host: domainName };
      const common = { headers, body: JSON.stringify(data), isBase64Encoded: false };
      const event =
        version === 1
          ? {
              ...common,
              path,
              httpMethod: method,
              resource: '/{proxy+}',
              pathParameters: { proxy: path.slice(1) },
              multiValueHeaders: Object.fromEntries(
                Object.entries(headers).map(([name, value]) => [name, [value]]),
              ),
              requestContext: { domainName, stage, path: prefix + path, identity: { sourceIp: '192.0.2.1' } },
            }
          : {
              ...common,
              version: '2.0',
              rawPath: path,
              rawQueryString: '',
              requestContext: { domainName, stage, http: { method, path, sourceIp: '192.0.2.1' } },
            };
      const result = JSON.parse((await lambda.send('POST', '/', event)).text);
      const sent = Object.fromEntries(
        Object.entries(result.multiValueHeaders ?? result.headers).map(([name, value]) => [
          name,
          String(value),
        ]),
      );
      const type = sent['content-type']?.split(';')[0];
      return {
        status: result.statusCode,
        headers: sent,
        type,
        text: result.body,
        body: JSON.parse(result.body),
      };
    };
    expect(await answersOf(send, `https://${domainName}${prefix}`)).toEqual(expected);
  });
});
