import { Controller, Get, Inject, Injectable, Param, UseGuards } from '@nestjs/common';
import { ClsModule, ClsService, ClsServiceManager } from 'nestjs-cls';
import { EntityModel, linkTo, methodOn } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { requestOf } from '../support/guards.js';
import { observing } from '../support/instrument.js';

const cls = ClsServiceManager.getClsService<any>();

class Report {
  toJSON() {
    return { tenant: cls.get('tenant'), region: cls.get('place.region') };
  }
}

@Injectable()
class TenantGuard {
  constructor(@Inject(ClsService) private readonly store: ClsService<any>) {}

  async canActivate(context: any) {
    const { tenant } = requestOf(context).params;
    this.store.set('tenant', tenant);
    this.store.set('place.region', tenant);
    await new Promise(setImmediate);
    return (
      this.store.get('allowed').includes(this.store.get('tenant')) &&
      this.store.get('place.region') === tenant
    );
  }
}

@Controller(':tenant')
@UseGuards(TenantGuard)
class Reports {
  @Get() read(@Param('tenant') _tenant: string) {
    const links = ['b', 'c', 'd'].map((tenant) => linkTo(methodOn(Reports).read(tenant)).withRel(tenant));
    return EntityModel.of(new Report(), ...links.slice(1)).expandable(links[0]!, () => ({
      for: cls.get('tenant'),
    }));
  }
}

it.each(ADAPTERS.flatMap((adapter) => [false, true].map((isObserved) => [adapter, isObserved] as const)))(
  "a link guard sets a tenant of its own in nestjs-cls, and not the response's, on %s, under instrument: %s",
  async (adapter, isObserved) => {
    const setup = (store: ClsService<any>) => {
      store.set('allowed', ['a', 'b', 'd']);
      store.set('place', {});
    };
    const { json } = await startApp(adapter, {
      imports: [ClsModule.forRoot({ global: true, middleware: { mount: true, setup } })],
      controllers: [Reports],
      instrument: isObserved ? await observing() : undefined,
      options: { linkGuards: [TenantGuard], relativeLinks: true },
    });
    expect(await json('/a?expand=b')).toEqual({
      tenant: 'a',
      region: 'a',
      _embedded: { b: { for: 'a' } },
      _links: { b: { href: '/b' }, d: { href: '/d' } },
    });
  },
);
