import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { serve } from '../support/serve.js';
import { lacksBrowser, openPage } from './browser.js';

const bundle = () =>
  buildSync({
    entryPoints: ['dist/esm/client/index.js'],
    bundle: true,
    platform: 'browser',
    globalName: 'hal',
    minify: true,
    write: false,
    metafile: true,
  });

it('the client bundles for a browser with no Node or Nest import', () => {
  const packages = Object.keys(bundle().metafile.inputs).flatMap(
    (file) => /node_modules\/(@[^/]+|[^/]+)/.exec(file)?.[1] ?? [],
  );
  expect(packages).toEqual(['@std-uritemplate']);
});

it('the client stays under 15 KB gzipped', () => {
  expect(gzipSync(bundle().outputFiles[0]!.contents).length).toBeLessThan(15_000);
});

it.skipIf(lacksBrowser)('the client runs in a browser', async () => {
  const { url } = await serve('express', () => ({ n: 1, _links: { again: { href: '/{?q}' } } }));
  const { page } = await openPage(url);
  const script = `${bundle().outputFiles[0]!.text}; new hal.Traverson('/', { headers: { x: '1' } }).follow('again').get().then(({ content }) => content)`;
  expect(await page.evaluate(script)).toEqual({ n: 1 });
});
