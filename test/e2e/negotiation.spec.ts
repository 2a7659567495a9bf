import { Body, Controller, Get, Header, Headers, Post, VersioningType } from '@nestjs/common';
import etag from '@fastify/etag';
import { CurieProvider, EntityModel, Link, parseLinkHeader, RepresentationModel } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { serve } from '../support/serve.js';

const HAL = 'application/hal+json';

@Controller()
class Things {
  @Get() @Header('Vary', 'Origin') get() {
    return EntityModel.of({ a: 1 });
  }
  @Get('own') @Header('Content-Type', 'application/vnd.shop+json') own() {
    return EntityModel.of({ a: 1 }, Link.of('/'));
  }
  @Post() echo(@Body() body: object, @Headers('content-type') type: string) {
    return EntityModel.of({ keys: Object.keys(body), type });
  }
}

describe.each(ADAPTERS)('negotiation on %s', (adapter) => {
  const start = (more = {}) => startApp(adapter, { controllers: [Things], ...more });

  it('chooses the type by quality', async () => {
    const { get } = await start();
    for (const [accept, expected] of [
      [undefined, HAL],
      ['', HAL],
      ['*/*', HAL],
      ['application/*', HAL],
      ['text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8', HAL],
      ['application/json', 'application/json'],
      ['Application/JSON; charset=UTF-8', 'application/json'],
      [`${HAL};q=0.5, application/json`, 'application/json'],
      [`${HAL};q=0, */*`, 'application/json'],
      [`${HAL};profile="a,b";q=0.9, application/json;q=0.1`, HAL],
    ]) {
      const { type, body, headers } = await get('/', accept === undefined ? {} : { accept });
      expect([accept, type, body, headers.vary]).toEqual([accept, expected, { a: 1 }, 'Origin, Accept']);
    }
  });

  it('gives 406 to GET and HEAD, and HAL to a write', async () => {
    const { get, send } = await start();
    const accept = { accept: 'text/csv' };
    expect(await get('/', accept)).toMatchObject({
      status: 406,
      body: { message: expect.stringContaining(`${HAL}, application/json`) },
    });
    expect((await send('HEAD', '/', undefined, accept)).status).toBe(406);
    expect(await send('POST', '/', {}, accept)).toMatchObject({ status: 201, type: HAL });
  });

  it("lets a handler's own Content-Type stand", async () => {
    const { get } = await start();
    expect(await get('/own', { accept: 'application/vnd.shop+json' })).toMatchObject({
      type: 'application/vnd.shop+json',
      body: { _links: { self: { href: '/' } } },
    });
  });

  it('works with versions in the media type', async () => {
    const { get } = await start({
      configure: (app: any) =>
        app.enableVersioning({ type: VersioningType.MEDIA_TYPE, key: 'v=', defaultVersion: '2' }),
    });
    expect(await get('/', { accept: `${HAL};v=2` })).toMatchObject({ status: 200, type: HAL });
  });

  it("parses HAL bodies under the application's limit, without the reserved keys", async () => {
    const { send } = await start({
      adapterOptions: { bodyLimit: 200 },
      configure: (app: any) => adapter === 'express' && app.useBodyParser('json', { limit: 200 }),
    });
    const headers = { 'content-type': `${HAL}; charset=utf-8` };
    const sent = { a: 1, _links: {}, _embedded: {}, _templates: {} };
    expect((await send('POST', '/', sent, headers)).body).toEqual({
      keys: ['a'],
      type: headers['content-type'],
    });
    expect((await send('POST', '/', sent)).body.keys).toEqual(Object.keys(sent));
    expect((await send('POST', '/', { a: 'x'.repeat(300) }, headers)).status).toBe(413);
    expect((await send('POST', '/', '{', headers)).status).toBe(400);
  });

  it('gives titles in the language that the client asks for', async () => {
    const messages = {
      en: { '_links.pay.title': 'Pay', '_links.ex:stop.title': 'Stop' },
      de: { '_links.pay.title': 'Zahlen' },
    };
    const model = new RepresentationModel().add(
      Link.of('/', 'pay'),
      Link.of('/', 'stop'),
      Link.of('/', 'pay').withTitle('Own'),
    );
    const { get } = await serve(adapter, () => model, {
      messages,
      curieProvider: new CurieProvider({ ex: '/{rel}' }),
    });
    for (const [language, pay] of [
      ['de-CH, en;q=0.5', 'Zahlen'],
      ['fr', 'Pay'],
      ['', 'Pay'],
    ] as const) {
      const { body, headers } = await get('/', { 'accept-language': language });
      expect([...body._links['ex:pay'], body._links['ex:stop']].map(({ title }) => title)).toEqual([
        pay,
        'Own',
        'Stop',
      ]);
      expect(headers.vary).toBe('Accept, Accept-Language');
    }
    const dynamic = await serve(adapter, () => model, {
      messages: (key, request) => `${key} ${request.headers.x}`,
    });
    expect((await dynamic.json('/', { x: '1' }))._links.stop.title).toBe('_links.stop.title 1');
  });

  it('copies links into the Link header, safely', async () => {
    const model = new RepresentationModel()
      .add(Link.of('/a>\r\nX: 1').withTitle('Größe "\r\n'), Link.of('/{t}', 'search'), Link.of('/n', 'next'))
      .embed('e', EntityModel.of({}, Link.of('/inner')));
    const { headers } = await (await serve(adapter, () => model, { linkHeader: true })).get('/');
    expect(headers.link).toBe(
      `</a%3E%0D%0AX:%201>; rel="self"; title*=UTF-8''Gr%C3%B6%C3%9Fe%20%22%0D%0A, </n>; rel="next"`,
    );
    expect((await (await serve(adapter, () => model, { linkHeader: ['next'] })).get('/')).headers.link).toBe(
      '</n>; rel="next"',
    );
    expect((await (await serve(adapter, () => model)).get('/')).headers.link).toBeUndefined();
  });

  it('keeps the Link header within 8 KB, dropping paging links last', async () => {
    const items = Array.from({ length: 1000 }, (_, index) => Link.of(`/items/${index}`, 'item'));
    const { headers } = await (
      await serve(adapter, () => new RepresentationModel().add(...items, Link.of('/n', 'next')), {
        linkHeader: true,
      })
    ).get('/');
    const hrefs = parseLinkHeader(headers.link).map(({ href }) => href);
    expect(headers.link!.length).toBeLessThanOrEqual(8192);
    expect(headers.link!.length).toBeGreaterThan(8150);
    expect(hrefs).toEqual([...items.slice(0, hrefs.length - 1).map(({ href }) => href), '/n']);
  });

  it('gives 304 from any copy, until an embedded child changes', async () => {
    const child = { n: 1 };
    const start = () =>
      serve(
        adapter,
        () => EntityModel.of({}, Link.of('/')).embed('child', child),
        {},
        { configure: (app) => adapter === 'fastify' && app.register(etag) },
      );
    const [first, second] = [await start(), await start()];
    const tag = (await first.get('/')).headers.etag!;
    expect((await second.get('/', { 'if-none-match': tag })).status).toBe(304);
    child.n = 2;
    const changed = await second.get('/', { 'if-none-match': tag });
    expect(changed.status).toBe(200);
    expect(changed.headers.etag).not.toBe(tag);
  });
});
