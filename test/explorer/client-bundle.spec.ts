import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { listen } from '../support/listen.js';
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

it('the client stays under 18 KB gzipped', () => {
  expect(gzipSync(bundle().outputFiles[0]!.contents).length).toBeLessThan(18_000);
});

it.skipIf(lacksBrowser)('the client runs in a browser', async () => {
  const { url } = await serve('express', () => ({ n: 1, _links: { again: { href: '/{?q}' } } }));
  const { page } = await openPage(url);
  const script = `${bundle().outputFiles[0]!.text}; new hal.Traverson('/', { headers: { x: '1' } }).follow('again').get().then(({ content }) => content)`;
  expect(await page.evaluate(script)).toEqual({ n: 1 });
});

it.skipIf(lacksBrowser)("after a conflict, the client gets past the browser's cache", async () => {
  let version = 1;
  const url = await listen(({ method, url: path, headers }, response) => {
    const etag = `"${version}"`;
    if (method === 'PUT') return response.writeHead(headers['if-match'] === etag ? 204 : 412).end();
    response.writeHead(200, { etag, 'cache-control': 'max-age=60', 'content-type': 'application/json' });
    response.end(JSON.stringify({ _templates: { edit: { method: 'PUT', target: path } } }));
  });
  const { page } = await openPage(url);
  await page.evaluate(
    `${bundle().outputFiles[0]!.text}; (window.item = new hal.Traverson('/a')).get().then(() => 0)`,
  );
  version++;
  const edit = () => page.evaluate("item.submit('edit').then(() => 'saved', ({ status }) => status)");
  expect([await edit(), await edit()]).toEqual([412, 'saved']);
});
