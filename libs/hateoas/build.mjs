// Builds the package: the explorer's page, then the library as ES modules and as CommonJS.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { build } from 'rolldown';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

function bundled(entry) {
  const target = ['chrome123', 'firefox120', 'safari17.5'];
  return buildSync({ entryPoints: [here(entry)], bundle: true, minify: true, write: false, target })
    .outputFiles[0].text;
}

writeFileSync(
  here('src/explorer/assets.generated.ts'),
  `export const SCRIPT: string = ${JSON.stringify(bundled('src/explorer/page/main.ts'))};
export const STYLE: string = ${JSON.stringify(bundled('src/explorer/page/style.css'))};
`,
);

await Promise.all(
  Object.entries({ esm: 'tsconfig.lib.json', cjs: 'tsconfig.cjs.json' }).map(async ([folder, project]) => {
    rmSync(here(`../../dist/${folder}`), { recursive: true, force: true });
    const [code] = await once(
      spawn(process.execPath, [tsc, '-p', here(project)], { stdio: 'inherit' }),
      'exit',
    );
    if (code !== 0) throw new Error(`${project} does not compile.`);
  }),
);
writeFileSync(here('../../dist/cjs/package.json'), '{ "type": "commonjs" }\n');

// @exodus/bytes has only ES modules, which Jest cannot load. So the CommonJS copy holds the part that it uses.
const library = createRequire(import.meta.url).resolve('@exodus/bytes/encoding-lite.js');
buildSync({
  entryPoints: [here('src/core/media/decode-unicode.ts')],
  outfile: here('../../dist/cjs/core/media/decode-unicode.js'),
  bundle: true,
  platform: 'node',
  banner: { js: `/*! @exodus/bytes\n${readFileSync(join(library, '../LICENSE'), 'utf8')}*/` },
});

// Node takes far longer to load many small ES modules than a few large ones. Shared code stays in shared chunks.
const { exports } = JSON.parse(readFileSync(here('../../package.json'), 'utf8'));
const entries = Object.values(exports).flatMap((conditions) => conditions.import ?? []);
await build({
  input: Object.fromEntries(
    entries.map((file) => [
      file.slice('./dist/esm/'.length, -'.js'.length),
      here(`../../${file.replace('/esm/', '/modules/')}`),
    ]),
  ),
  external: /^[^./](?!:)/,
  // For a browser, which is its default, Rolldown would replace process.env.NODE_ENV with a constant.
  platform: 'node',
  output: { dir: here('../../dist/esm'), chunkFileNames: 'chunks/[name].js' },
});
rmSync(here('../../dist/modules'), { recursive: true });
