import { Controller, Get, Param, Post, Sse } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { EntityModel, HateoasModule, Link, linkTo, methodOn, RepresentationModel } from 'nestjs-hateoas';
import { checkLinks } from 'nestjs-hateoas/testing';
import { NEVER, startWith } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';

let calls: string[] = [];
let extra: Link[] = [];

@Controller()
class Api {
  @Get() root() {
    const routes = methodOn(Api);
    const targets = [routes.item(1), routes.item(1), routes.item(), routes.checkout(), routes.events()];
    return new RepresentationModel([
      ...targets.map((each) => linkTo(each).withRel('item')),
      Link.of('https://elsewhere.invalid/', 'about'),
      ...extra,
    ]);
  }
  @Get('items/:id') item(@Param('id') id: number) {
    calls.push(`item ${id}`);
    return { data: EntityModel.of({}, linkTo(methodOn(Api).item(2)).withRel('next')) };
  }
  @Post('items/checkout') checkout() {
    calls.push('checkout');
  }
  @Sse('events') events() {
    return NEVER.pipe(startWith({ data: 'open' }));
  }
}

describe.each(ADAPTERS)('checkLinks on %s', (adapter) => {
  it.each([
    {},
    { baseUrl: 'https://api.invalid/shop' },
    { relativeLinks: true },
    { allowedHosts: ['api.invalid'] },
  ])('visits each URI once, by GET, with %j', async (options) => {
    [calls, extra] = [[], []];
    const { app } = await startApp(adapter, {
      controllers: [Api],
      options,
      configure: (nest) => nest.setGlobalPrefix('api').enableVersioning({ type: 0, defaultVersion: '1' }),
    });
    expect(await checkLinks(app)).toEqual({ visited: 4, truncated: false, broken: [] });
    expect(calls).toEqual(['item 1', 'item 2']);
    expect(await checkLinks(app, { maxRequests: 2 })).toMatchObject({ visited: 2, truncated: true });
  });

  it('reports dead links and undeclared curies, on an application that does not listen', async () => {
    extra = [Link.of('/gone', 'up'), Link.of('/gone/{id}', 'search'), Link.of('/', 'ex:undeclared')];
    const module = await Test.createTestingModule({ imports: [HateoasModule], controllers: [Api] }).compile();
    const app =
      adapter === 'fastify'
        ? module.createNestApplication(new FastifyAdapter())
        : module.createNestApplication();
    onTestFinished(() => app.close());
    const { broken } = await checkLinks(app);
    expect(broken.map(({ rel, reason }) => [rel, reason])).toEqual([
      ['search', 'no route has this path'],
      ['ex:undeclared', 'the curie "ex" is not declared'],
      ['up', 'GET answered 404'],
    ]);
    expect(broken[2]).toMatchObject({
      from: expect.stringMatching(/:\d+\/$/),
      href: expect.stringMatching(/\/gone$/),
    });
    expect(app.getHttpServer().listening).toBe(false);
  });
});
