import { All, Body, Controller, Get, Header, Module, Redirect, Req } from '@nestjs/common';
import { CollectionModel, EntityModel, Link, RepresentationModel } from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { execFileSync } from 'node:child_process';
import { request as forward } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { listen } from '../support/listen.js';
import { lacksBrowser, openPage } from './browser.js';

let elsewhere = '';

@Controller()
class Api {
  @Get() root() {
    return new RepresentationModel([
      Link.of('/c/{id}?k={k}', 'find'),
      Link.of('javascript:alert(1)', 'trap').withDeprecation('javascript:alert(2)').withTitle('A trap'),
    ]);
  }
  @Get('huge') huge() {
    return CollectionModel.of(
      Array.from({ length: 10_000 }, (_, n) => EntityModel.of({ n }, Link.of(`/c/${n}`))),
    );
  }
  @Get('html') @Header('Content-Type', 'text/html') html() {
    return '<script>alert(1)</script>';
  }
  @Get('broken') broken(@Req() request: any) {
    request.socket.destroy();
  }
  @Get('away') @Redirect() away() {
    return { url: elsewhere };
  }
  @All('c/:id') echo(@Req() { method, url }: any, @Body() body: unknown) {
    return { got: `${method} ${url} ${JSON.stringify(body)}` };
  }
}

const start = (adapter: string, options = {}, more = {}) =>
  startApp(adapter, { controllers: [Api], imports: [HalExplorerModule.forRoot(options)], ...more });

describe.each(ADAPTERS)('the explorer on %s', (adapter) => {
  it('is one small page under a strict policy', async () => {
    const { text, headers, type } = await (await start(adapter, { path: 'browse' })).get('/browse');
    expect(type).toBe('text/html');
    expect(gzipSync(text).length).toBeLessThan(60_000);
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'sha256-[^ ]+'; style-src 'sha256-[^ ]+'; connect-src 'self'/,
    );
  });

  it('is off in production unless enabled, and obeys its guards', async () => {
    class Keys {
      open = false;
    }
    @Module({ providers: [Keys], exports: [Keys] })
    class KeysModule {}
    @Controller()
    class Locked {
      constructor(private readonly keys: Keys) {}
      canActivate() {
        return this.keys.open;
      }
    }
    vi.stubEnv('NODE_ENV', 'production');
    const statusWith = async (options: object) =>
      (await (await start(adapter, options)).get('/explorer')).status;
    expect([
      await statusWith({}),
      await statusWith({ enabled: true }),
      await statusWith({ enabled: true, guards: [Locked], imports: [KeysModule] }),
    ]).toEqual([404, 200, 403]);
    expect(() => HalExplorerModule.forRoot({ enabled: 'false' as any })).toThrow(
      '"enabled" must be true or false',
    );
  });

  it.skipIf(lacksBrowser)("starts at the root, under the global prefix and a proxy's", async () => {
    const { url } = await start(adapter, {}, { configure: (app: any) => app.setGlobalPrefix('api') });
    const proxy = await listen((request, response) => {
      forward(url + request.url!.replace(/^\/edge/, ''), (answer) =>
        answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
      ).end();
    });
    await (await openPage(`${proxy}/edge/api/explorer`)).shows(/200 OK\s+GET\s+\/edge\/api\s/);
  });
});

describe.skipIf(lacksBrowser)('the explorer', () => {
  it('fills in a template, and gives a javascript: link no href', async () => {
    const { page, shows } = await openPage(`${(await start('express')).url}/explorer`);
    await shows(/javascript:alert\(1\)\s*A trap\s*deprecated/);
    expect(await page.locator('a[href*="javascript"]').count()).toBe(0);
    await page.locator('summary', { hasText: '{id}' }).click();
    await page.getByLabel('id', { exact: true }).fill('7');
    await page.getByLabel('k', { exact: true }).fill('z');
    await page.keyboard.press('Enter');
    await shows('GET /c/7?k=z undefined');
  });

  it('sends any method with a body, and copies it as curl', async () => {
    const { url } = await start('express');
    const { page, shows, go } = await openPage(`${url}/explorer`);
    const body = `{"a":"it's $(echo x) \`echo y\`"}`;
    await page.getByLabel('Method').selectOption('PUT');
    await page.getByLabel('JSON body').fill(body);
    await go('/c/1');
    await shows(`PUT /c/1 ${body}`);
    await page.getByRole('button', { name: 'Copy as curl' }).click();
    const words = execFileSync(
      'sh',
      ['-c', `curl() { printf '%s\\n' "$@"; }; ${await page.locator('.curl').innerText()}`],
      { encoding: 'utf8' },
    );
    expect(words.split('\n')).toEqual(expect.arrayContaining(['PUT', `${url}/c/1`, body]));
  });

  it('sends nothing to another origin, by a shared URL or by a redirect', async () => {
    let hits = 0;
    elsewhere = await listen((_request, response) =>
      response.setHeader('access-control-allow-origin', '*').end(String(++hits)),
    );
    const { url } = await start('express');
    const { shows, go, requests } = await openPage(`${url}/explorer#${elsewhere}`);
    await shows("is not this API's origin");
    expect(requests).toHaveLength(1);
    await go('javascript:alert(1)');
    await shows('Only http and https');
    await go('/away');
    await shows('/away failed');
    expect(hits).toBe(0);
  });

  it('stays usable after a network error, a body that is not JSON, and 10,000 items', async () => {
    const { page, shows, go } = await openPage(`${(await start('express')).url}/explorer#/broken`);
    await shows('No response');
    await go('/html');
    await shows('<script>alert(1)</script>');
    await go('/huge');
    await page.getByRole('button', { name: 'Show more (9,950 left)' }).click();
    expect(await page.locator('.item').count()).toBe(100);
    await page.getByRole('link', { name: '/c/99', exact: true }).click();
    await shows('GET /c/99');
  });
});
