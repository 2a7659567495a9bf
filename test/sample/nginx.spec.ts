import { Traverson } from 'nestjs-hateoas/client';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { codeBlocks } from '../docs/code-blocks.js';
import { findExecutable } from '../support/executables.js';
import { httpClient } from '../support/http.js';
import { freePort } from '../support/servers.js';
import { startShop } from '../support/shop.js';

const nginx = findExecutable('NGINX_PATH', 'nginx');

/** Runs the configuration that the docs give, with this test's ports. */
async function startProxy(upstreams: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'nginx-'));
  chmodSync(folder, 0o755);
  const address = `127.0.0.1:${await freePort()}`;
  const site = codeBlocks('docs/proxies.md', 'nginx')[0]!
    .replace(/127\.0\.0\.1:300([12])/g, (_, copy) => new URL(upstreams[copy - 1]!).host)
    .replace('listen 8080;', `listen ${address}; add_header X-Copy $upstream_addr;`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${name};`)
    .join('');
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; pid nginx.pid; events {} http { access_log off; ${temporary} ${site} }`,
  );
  const child = spawn(nginx!, ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log'], { stdio: 'inherit' });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true });
  });
  const proxy = { url: `http://${address}`, ...httpClient(`http://${address}`) };
  await vi.waitFor(() => proxy.get('/shop/'), { timeout: 20_000 });
  return proxy;
}

it.skipIf(!nginx)('two copies behind nginx act as one, under a prefix', async () => {
  const copies = await Promise.all([1, 2].map(() => startShop({ BEHIND_PROXY: 'true' })));
  for (const { stop } of copies) onTestFinished(stop);
  const { url, get } = await startProxy(copies.map((copy) => copy.url));

  const forged = {
    forwarded: 'host=forged.invalid',
    'x-forwarded-port': '1',
    accept: 'application/prs.hal-forms+json',
  };
  for (const path of ['', 'products?page=1', 'customers/1', 'orders?expand=customer']) {
    const [first, second] = [await get(`/shop/${path}`, forged), await get(`/shop/${path}`, forged)];
    expect(first.headers['x-copy']).not.toBe(second.headers['x-copy']);
    expect(first.headers.etag).toBe(second.headers.etag);
    expect((await get(`/shop/${path}`, { ...forged, 'if-none-match': first.headers.etag! })).status).toBe(
      304,
    );
    const uris = [...first.text.matchAll(/"(?:href|target)":"([^"]*)"/g)].map(([, uri]) => uri!);
    expect(uris.length).toBeGreaterThan(3);
    expect(uris.filter((uri) => !uri.startsWith(`${url}/shop/`))).toEqual([]);
  }

  const ids = new Set();
  for await (const { content } of new Traverson(`${url}/shop/`).follow('products').items()) {
    if (ids.add(content.id).size === 50) await copies[0]!.stop();
  }
  expect(ids.size).toBe(241);
});
