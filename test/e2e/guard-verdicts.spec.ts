import { Controller, Get, Inject, Injectable, Param, Query, Scope, UseGuards } from '@nestjs/common';
import { APP_GUARD, ContextIdFactory, REQUEST } from '@nestjs/core';
import { RouteConfig } from '@nestjs/platform-fastify';
import { linkTo, methodOn, RepresentationModel } from 'nestjs-hateoas';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { requestOf } from '../support/guards.js';

const PLANS = { free: { name: 'free' }, paid: { name: 'paid' } };

describe.each(ADAPTERS)("a link guard reaches its target's verdict on %s", (adapter) => {
  /** Checks that the links are shown exactly where following them works, and gives those. */
  async function shown(
    Guard: any,
    more: { providers?: any[]; guards?: any[]; listed?: any[]; headers?: any } = {},
  ) {
    @Controller('posts')
    @UseGuards(...(more.guards ?? [Guard]))
    class Posts {
      @Get(':id') @RouteConfig({ owner: 'a' }) read(@Param('id') _id: string, @Query('as') _as?: string) {
        return new RepresentationModel(
          ['a', 'b'].map((id) => linkTo(methodOn(Posts).read(id, id)).withRel(id)),
        );
      }
    }
    const login = {
      canActivate: (context: any) =>
        !!(requestOf(context).user = { plans: { a: PLANS.paid, b: PLANS.free } }),
    };
    const { get, json, logs } = await startApp(adapter, {
      controllers: [Posts],
      providers: [{ provide: APP_GUARD, useValue: login }, ...(more.providers ?? [])],
      options: { linkGuards: more.listed ?? [Guard] },
    });
    const rels = Object.keys((await json('/posts/a?as=a', more.headers))._links ?? {});
    for (const id of ['a', 'b'])
      expect((await get(`/posts/${id}?as=${id}`, more.headers)).status).toBe(rels.includes(id) ? 200 : 403);
    expect(logs).toEqual([]);
    return rels;
  }
  const guard = (decide: (request: any) => unknown) =>
    class {
      canActivate(context: any) {
        return decide(requestOf(context));
      }
    };

  it.each<[string, (request: any) => unknown]>([
    ['identity', ({ user, params }) => user.plans[params.id] !== PLANS.free],
    ['the query', ({ query }) => query.as === 'a'],
    ['the URL', (request) => (request.raw ?? request).url === '/posts/a?as=a'],
    [
      'the route config',
      ({ routeOptions, params }) => params.id === (adapter === 'fastify' ? routeOptions.config.owner : 'a'),
    ],
    [
      'what it wrote before it waited',
      async ({ user, params }) => {
        user.asked = params.id;
        await new Promise(setImmediate);
        return user.asked === 'a';
      },
    ],
  ])('by %s', async (_, decide) => {
    expect(await shown(guard(decide))).toEqual(['a']);
  });

  it.each(['useFactory', 'useExisting'])('as a request-scoped APP_GUARD by %s', async (how) => {
    @Injectable({ scope: Scope.REQUEST })
    class Owner {
      constructor(@Inject(REQUEST) private readonly request: any) {}
      canActivate = () => this.request.params.id === 'a';
    }
    const provider =
      how === 'useFactory'
        ? { useFactory: (request: any) => new Owner(request), inject: [REQUEST] }
        : { useExisting: Owner };
    expect(
      await shown(Owner, {
        guards: [],
        providers: [Owner, { provide: APP_GUARD, scope: Scope.REQUEST, ...provider }],
      }),
    ).toEqual(['a']);
  });

  it('with a durable provider', async () => {
    const trees = new Map<string, any>();
    ContextIdFactory.apply({
      attach(contextId, request: any) {
        const tenant = request.headers['x-tenant'];
        if (!trees.has(tenant)) trees.set(tenant, ContextIdFactory.create());
        return {
          resolve: (info: any) => (info.isTreeDurable ? trees.get(tenant) : contextId),
          payload: { tenant },
        };
      },
    });
    onTestFinished(() => ContextIdFactory.apply(undefined as any));
    @Injectable({ scope: Scope.REQUEST, durable: true })
    class Tenant {
      constructor(@Inject(REQUEST) readonly payload: any) {}
    }
    @Injectable()
    class SameTenant {
      constructor(private readonly tenant: Tenant) {}
      canActivate = (context: any) => this.tenant.payload.tenant === requestOf(context).params.id;
    }
    expect(await shown(SameTenant, { providers: [Tenant], headers: { 'x-tenant': 'a' } })).toEqual(['a']);
  });

  it('on what a listed guard before it has loaded', async () => {
    const LoadPost = guard((request) => (request.post = { owner: request.params.id }));
    const OwnsPost = guard(({ post }) => post.owner === 'a');
    expect(await shown(OwnsPost, { guards: [LoadPost, OwnsPost], listed: [LoadPost, OwnsPost] })).toEqual([
      'a',
    ]);
  });
});
