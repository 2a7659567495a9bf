import { Body, Controller, Get, Module, Post, Query, VersioningType } from '@nestjs/common';
import { LazyModuleLoader, NestFactory } from '@nestjs/core';
import { NodeAdapter } from '@nestjs/platform-node';
import express from 'express';
import {
  EntityModel,
  HateoasModule,
  Link,
  linkTo,
  linkToCurrent,
  methodOn,
  ModelProcessor,
  Pageable,
  PagedModel,
  PageParam,
  RepresentationModel,
} from 'nestjs-hateoas';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { checkLinks } from 'nestjs-hateoas/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { httpClient } from '../support/http.js';
import { serve } from '../support/serve.js';

const hrefs = ({ _links }: any) =>
  Object.fromEntries(Object.entries<any>(_links).map(([rel, { href }]) => [rel, href]));
const selfOnly = () => new RepresentationModel([linkToCurrent().withSelfRel()]);

describe.each(ADAPTERS)('on %s', (adapter) => {
  @Controller()
  class Lists {
    @Get('own') own() {
      return PagedModel.forPage([], Pageable.of(0, 10), 100);
    }
    @Get('unsorted') unsorted(
      @PageParam({ sortParam: false, pageParam: 'p', oneIndexed: true }) pageable: Pageable,
    ) {
      return PagedModel.forPage([], pageable, 100).add(linkTo(methodOn(Lists).unsorted()).withRel('search'));
    }
    @Get('rows') rows(
      @PageParam({ offsetParam: 'offset', sizeParam: 'limit', sortable: ['name'] }) pageable: Pageable,
    ) {
      const all = Array.from({ length: 45 }, (_, index) => index + 1);
      return PagedModel.forPage(all.slice(pageable.offset, pageable.offset + pageable.size), pageable, 45);
    }
    @Get('current') current() {
      return new RepresentationModel([
        linkToCurrent({ filter: { city: 'a&b' }, q: undefined })
          .slash('x/y')
          .withRel('find'),
      ]);
    }
  }

  it("follows each route's own paging", async () => {
    const { json, get } = await startApp(adapter, { controllers: [Lists], options: { relativeLinks: true } });
    expect(hrefs(await json('/own?sort=-createdAt')).next).toBe('/own?sort=-createdAt&page=1&size=10');
    expect(hrefs(await json('/unsorted?sort=[{"a":1}]&p=2'))).toMatchObject({
      next: '/unsorted?sort=[%7B%22a%22:1%7D]&p=3&size=20',
      search: '/unsorted{?p,size}',
    });
    const rows = await json('/rows?offset=15&limit=10');
    expect([rows._embedded.items[0], rows._embedded.items.at(-1)]).toEqual([16, 25]);
    expect(hrefs(rows)).toMatchObject({ prev: '/rows?offset=5&limit=10', next: '/rows?offset=25&limit=10' });
    expect(hrefs(await json('/rows?offset=3')).prev).toBe('/rows?offset=0&limit=20');
    expect((await get('/rows?offset=-1')).status).toBe(400);
    expect((await json('/rows?sort=name,ignoreCase,asc')).message).toContain('ignoreCase');
    expect(hrefs(await json('/current?filter[zip]=1&a=1')).find).toBe(
      '/current/x%2Fy?a=1&filter[city]=a%26b{&q}',
    );
  });

  it('starts at a root that the global prefix excludes, and reports one with no links', async () => {
    const configure = (app: any) => void app.setGlobalPrefix('api', { exclude: ['/'] });
    const linked = await serve(adapter, selfOnly, {}, { configure, imports: [HalExplorerModule.forRoot()] });
    expect((await linked.get('/api/explorer')).text).toContain('data-start="/"');
    expect(await checkLinks(linked.app)).toMatchObject({ visited: 1, broken: [] });
    expect((await checkLinks((await serve(adapter, () => ({}))).app)).broken).toMatchObject([
      { reason: expect.stringContaining('no links') },
    ]);
  });

  it.each([
    [{ type: VersioningType.HEADER, header: 'X-Version' }, { 'x-version': '2' }, 'X-Version'],
    [{ type: VersioningType.MEDIA_TYPE, key: 'v=' }, { accept: 'application/vnd.acme+json;v=2' }, 'Accept'],
  ])('serves a version that is not in the URI: %o', async (versioning, headers, vary) => {
    const { get } = await serve(
      adapter,
      selfOnly,
      {},
      { configure: (app) => void app.enableVersioning({ ...versioning, defaultVersion: '2' }) },
    );
    expect(await get('/', headers as any)).toMatchObject({
      status: 200,
      headers: { vary: expect.stringContaining(vary) },
    });
  });

  it('runs a processor of a lazy module', async () => {
    class Order {}
    @ModelProcessor(Order)
    class Invoices {
      process = (model: EntityModel<Order>) => model.add(Link.of('/i', 'invoice'));
    }
    @Module({ providers: [Invoices] })
    class Billing {}
    const { app, json } = await serve(adapter, () => EntityModel.of(new Order()));
    expect(await json('/')).toEqual({});
    await app.get(LazyModuleLoader).load(() => Billing);
    expect(hrefs(await json('/'))).toEqual({ invoice: '/i' });
  });

  it('finds the parameters of a handler that has lost its name', async () => {
    const Wrapped = (_: object, __: string, descriptor: PropertyDescriptor) => {
      const inner = descriptor.value;
      descriptor.value = function (...args: unknown[]) {
        return inner.apply(this, args);
      };
    };
    @Controller()
    class Own {
      @Get() @Wrapped read(@Query('expand') expand: string) {
        return EntityModel.of({ expand });
      }
    }
    expect(await (await startApp(adapter, { controllers: [Own] })).json('/?expand=own')).toEqual({
      expand: 'own',
    });
  });

  it.each(['for=a;host=b;', ';for=a;;host=b,', 'host=b ; for="x;y"'])(
    'accepts Forwarded: %s',
    async (forwarded) => {
      const { json } = await serve(adapter, selfOnly, { relativeLinks: false, trustForwardedHeaders: true });
      expect(hrefs(await json('/', { forwarded })).self).toBe('http://b/');
    },
  );
});

it("parses a HAL body with the application's own middleware", async () => {
  @Controller()
  class Echo {
    @Post() echo(@Body() body: object) {
      return { body };
    }
  }
  @Module({ imports: [HateoasModule], controllers: [Echo] })
  class App {
    configure(consumer: any) {
      consumer.apply(express.json()).forRoutes(Echo);
    }
  }
  const app = await NestFactory.create(App, { bodyParser: false, logger: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  const { body } = await httpClient(await app.getUrl()).send(
    'POST',
    '/',
    { a: 1, _links: {} },
    { 'content-type': 'application/hal+json' },
  );
  expect(body).toEqual({ body: { a: 1 } });
});

it("keeps a forwarded port on Nest's Node adapter, only if it is trusted", async () => {
  for (const [trustProxy, self] of [
    [true, 'http://shop.example:8443/'],
    [false, 'http://own:81/'],
  ] as const) {
    const { json } = await serve(new NodeAdapter({ trustProxy }) as any, selfOnly, { relativeLinks: false });
    expect(hrefs(await json('/', { host: 'own:81', 'x-forwarded-host': 'shop.example:8443' })).self).toBe(
      self,
    );
  }
});
