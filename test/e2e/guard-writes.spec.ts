import { Controller, Get, HostParam, Param, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { HateoasModule, linkTo, methodOn, RepresentationModel } from 'nestjs-hateoas';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { requestOf } from '../support/guards.js';
import { httpClient } from '../support/http.js';

function gate() {
  let open!: () => void;
  return Object.assign(new Promise<void>((resolve) => (open = resolve)), { open });
}

class User {
  roles = ['admin', 'reader'];
  rights = new Set(['delete']);
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  /** Every request has the same `user`, as with a session store in memory. */
  async function start(decide: (request: any) => unknown, other: (user: any) => unknown = () => undefined) {
    const shared = {
      user: new User(),
      client: new (class Client {
        batch: unknown[] = [];
        calls = 0;
        ask() {
          return new Promise((resolve) => this.batch.push(resolve));
        }
      })(),
    };
    class Waits {
      canActivate = (context: any) => decide(requestOf(context));
    }
    @Controller()
    class Api {
      @Get() root() {
        return new RepresentationModel(['a', 'b'].map((id) => linkTo(methodOn(Api).guarded(id)).withRel(id)));
      }
      @Get('other') other() {
        other(shared.user);
        return { roles: [...shared.user.roles] };
      }
      @Get('guarded/:id') @UseGuards(Waits) guarded(@Param('id') _id: string) {}
    }
    const login = { canActivate: (context: any) => !!Object.assign(requestOf(context), shared) };
    const app = await startApp(adapter, {
      controllers: [Api],
      providers: [{ provide: APP_GUARD, useValue: login }],
      options: { linkGuards: [Waits as any] },
    });
    return { ...app, ...shared };
  }

  describe.each<[string, (user: any) => unknown]>([
    ['only reads', (user) => user.roles],
    ['adds a role', (user) => user.roles.push('guest')],
    ['replaces the roles', (user) => (user.roles = [...user.roles, 'guest'])],
    ['takes the same role away', (user) => (user.roles = ['reader'])],
  ])('while a guard that %s waits', (_, write) => {
    it.each<[string, (user: any) => unknown]>([
      ['in place', (user) => (user.roles.shift(), user.rights.clear())],
      [
        'by replacing',
        (user) =>
          Object.assign(user, {
            roles: user.roles.filter((role: string) => role !== 'admin'),
            rights: new Set(),
          }),
      ],
    ])('a role that another request takes away %s stays away', async (_, revoke) => {
      const [entered, released] = [gate(), gate()];
      const { json, user, logs } = await start(async (request) => {
        write(request.user);
        entered.open();
        await released;
        return !!(request.user.asked = true);
      }, revoke);
      const answer = json('/');
      await entered;
      expect(await json('/other')).toEqual({ roles: ['reader'] });
      released.open();
      expect(Object.keys((await answer)._links)).toEqual(['a', 'b']);
      expect(user).toEqual({ roles: ['reader'], rights: new Set() });
      expect(logs).toEqual([expect.stringContaining('changed while Waits waited')]);
    });
  });

  it("a write in a callback stays, because it may be another request's, and the guard is named", async () => {
    const { json, user, logs } = await start(
      ({ user }) => new Promise((resolve) => setTimeout(() => resolve(!!(user.roles = ['reader'])), 1)),
    );
    expect([Object.keys((await json('/'))._links), user.roles]).toEqual([['a', 'b'], ['reader']]);
    expect(logs).toEqual([expect.stringContaining('changed while Waits waited')]);
  });

  it('an object with methods is not rewound, and the guard that wrote to it is named', async () => {
    const { json, client, logs } = await start(({ client }) => ++client.calls > 0);
    expect([Object.keys((await json('/'))._links), client.calls]).toEqual([['a', 'b'], 2]);
    expect(logs).toEqual([expect.stringContaining('An instance of Client changed while Waits ran')]);
  });

  it('a client that is at work for the guard keeps its state', async () => {
    const { json, client } = await start(({ client }) => client.ask());
    const worker = setInterval(() => client.batch.splice(0).forEach((resolve: any) => resolve(true)), 1);
    onTestFinished(() => clearInterval(worker));
    expect([Object.keys((await json('/'))._links), client.batch]).toEqual([['a', 'b'], []]);
  });

  it('a guard that fails after waiting leaves nothing behind', async () => {
    const { json, user } = await start(async ({ user }) => {
      await pause(1);
      user.roles.length = 0;
      throw new Error('down');
    });
    expect([await json('/'), user]).toEqual([{}, new User()]);
  });

  it.each<[string, (request: any) => string]>([
    ['hosts', ({ hosts }) => hosts.tenant],
    ['hostname', ({ hostname }) => hostname.split('.')[0]],
    ['the Host header', (request) => (request.raw ?? request).headers.host.split('.')[0]],
  ])("a guard that reads %s sees the target's", async (_, tenantOf) => {
    class Member {
      canActivate = (context: any) => ['acme', 'beta'].includes(tenantOf(requestOf(context)));
    }
    @Controller({ host: ':tenant.shop.test' })
    @UseGuards(Member)
    class Tenants {
      @Get() home(@HostParam('tenant') _tenant: string) {
        return new RepresentationModel(
          ['acme', 'rival', 'beta'].map((each) => linkTo(methodOn(Tenants).home(each)).withRel(each)),
        );
      }
    }
    const { json } = await startApp(adapter, { controllers: [Tenants], options: { linkGuards: [Member] } });
    expect(Object.keys((await json('/', { host: 'acme.shop.test:8080' }))._links)).toEqual(['acme', 'beta']);
  });
});

it.each(['useValue', 'useClass', 'useFactory'])(
  'a listed guard that a test overrides with %s hides its link',
  async (way) => {
    class Listed {
      canActivate = () => true;
    }
    class Refuses {
      canActivate = () => false;
    }
    @Controller()
    class Api {
      @Get() root() {
        return new RepresentationModel([Link(), Link().withSelfRel()]);
      }
      @Get('admin') @UseGuards(Listed) admin() {}
    }
    const Link = () => linkTo(methodOn(Api).admin()).withRel('admin');
    const override: any = Test.createTestingModule({
      imports: [HateoasModule.forRoot({ linkGuards: [Listed] })],
      controllers: [Api],
    }).overrideGuard(Listed);
    const given = {
      useValue: { canActivate: () => false },
      useClass: Refuses,
      useFactory: { factory: () => new Refuses() },
    };
    const app = (await override[way]((given as any)[way]).compile()).createNestApplication({
      forceCloseConnections: true,
    });
    onTestFinished(() => app.close());
    await app.listen(0, '127.0.0.1');
    expect(Object.keys((await httpClient(await app.getUrl()).json('/'))._links)).toEqual(['self']);
  },
);
