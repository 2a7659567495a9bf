import { Controller, Get, Post, Query } from '@nestjs/common';
import { EntityModel, linkTo, methodOn } from 'nestjs-hateoas';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';

let writes = 0;

@Controller('a')
class Pages {
  @Get()
  async get(@Query('wait') wait?: number) {
    await setTimeout(Number(wait ?? 0));
    return EntityModel.of({}, linkTo(methodOn(Pages).get()).withSelfRel());
  }
  @Post() write() {
    return { writes: ++writes };
  }
}

const PROXIED = {
  'x-forwarded-proto': 'https,http',
  'x-forwarded-port': '443,8080',
  'x-forwarded-host': 'shop.example',
};
const TRUST = { trustForwardedHeaders: true };

describe.each(ADAPTERS)('the base URL on %s', (adapter) => {
  const start = (options = {}, more = {}) => startApp(adapter, { controllers: [Pages], options, ...more });

  it.each([
    [TRUST, PROXIED, 'https://shop.example/a'],
    [{}, { ...PROXIED, 'x-forwarded-prefix': '/p', forwarded: 'host=x' }, 'http://own.example/a'],
    [{}, { host: 'Own.Example:80' }, 'http://own.example/a'],
    [{}, { host: '[::1]:3000' }, 'http://[::1]:3000/a'],
    [TRUST, { 'x-forwarded-port': '8443', 'x-forwarded-prefix': '/api/' }, 'http://own.example:8443/api/a'],
    [
      TRUST,
      { ...PROXIED, forwarded: 'for=1.2.3.4;proto=https;host="f.example:444", host=inner' },
      'https://f.example:444/a',
    ],
    [TRUST, { forwarded: 'proto=HTTPS; host=f.example:444' }, 'https://f.example:444/a'],
    [{ ...TRUST, baseUrl: 'https://fixed.example:443/x/' }, PROXIED, 'https://fixed.example/x/a'],
    [
      { baseUrl: (request: any) => `https://${request.headers['x-tenant']}.example` },
      { 'x-tenant': 't' },
      'https://t.example/a',
    ],
    [{ relativeLinks: true }, {}, '/a'],
    [{ ...TRUST, relativeLinks: true }, { 'x-forwarded-prefix': 'api' }, '/api/a'],
    [{ allowedHosts: ['*.example'] }, {}, 'http://own.example/a'],
  ])('%#: with %j and %j', async (options, headers, expected) => {
    const { json } = await start(options);
    expect((await json('/a', { host: 'own.example', ...headers }))._links.self.href).toBe(expected);
  });

  it("keeps the meaning of the adapter's own proxy setting", async () => {
    const { json } = await start(
      {},
      {
        adapterOptions: { trustProxy: true },
        configure: (app: any) => adapter === 'express' && app.set('trust proxy', true),
      },
    );
    const body = await json('/a', { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'shop.example:8443' });
    expect(body._links.self.href).toBe('https://shop.example:8443/a');
  });

  it('answers a malformed header with a 400 that names it', async () => {
    const { get } = await start(TRUST);
    for (const [name, value] of [
      ['Host', 'a"b'],
      ['Host', 'a/b'],
      ['Host', 'user@evil'],
      ['Host', 'a:99999'],
      ['X-Forwarded-Host', '{x}'],
      ['X-Forwarded-Proto', 'javascript'],
      ['X-Forwarded-Port', '0'],
      ['X-Forwarded-Prefix', '//evil.example'],
      ['X-Forwarded-Prefix', '/a/../b'],
      ['X-Forwarded-Prefix', '/a"'],
      ['Forwarded', 'host="open'],
    ] as const) {
      const { status, body } = await get('/a', { [name]: value });
      expect([status, body.message]).toEqual([400, expect.stringContaining(`The ${name} header`)]);
    }
  });

  it('refuses a host outside allowedHosts before the handler runs', async () => {
    const { send } = await start({ allowedHosts: ['shop.example:8080'] });
    const before = writes;
    expect((await send('POST', '/a', {}, { host: 'shop.example' })).status).toBe(400);
    expect((await send('POST', '/a', {}, { host: 'shop.example:8080' })).body).toEqual({
      writes: before + 1,
    });
  });

  it('never mixes requests, also with two applications', async () => {
    const apps = [await start(), await start({}, { configure: (app: any) => app.setGlobalPrefix('p') })];
    await Promise.all(
      Array.from({ length: 40 }, async (_, index) => {
        const path = index % 2 ? '/p/a' : '/a';
        const body = await apps[index % 2]!.json(`${path}?wait=${(index * 7) % 20}`, {
          host: `h${index}.example`,
        });
        expect(body._links.self.href).toBe(`http://h${index}.example${path}`);
      }),
    );
  });

  it("recovers when middleware continues in another request's context", async () => {
    const waiting: (() => void)[] = [];
    const batch = (_request: unknown, _response: unknown, next: () => void) => {
      if (waiting.push(next) === 2) for (const each of waiting) each();
    };
    const { json } = await start({}, { configure: (app: any) => app.use(batch) });
    const bodies = await Promise.all(['one', 'two'].map((host) => json('/a', { host })));
    expect(bodies.map((body) => body._links.self.href)).toEqual(['http://one/a', 'http://two/a']);
  });
});
