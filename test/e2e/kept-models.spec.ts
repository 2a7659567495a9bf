import { Controller, Get, UseGuards } from '@nestjs/common';
import { EntityModel, linkTo, methodOn, ModelProcessor, Link } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';

class Thing {
  constructor(readonly id: number) {}
}
class AdminGuard {
  canActivate = async (context: any) => context.switchToHttp().getRequest().headers['x-role'] === 'admin';
}
@ModelProcessor(Thing)
class Help {
  async process(model: any) {
    if (model.content.id < 0) throw new Error('refused');
    return model.add(Link.of('/help', 'help'));
  }
}
const rows = Array.from({ length: 1000 }, (_, id) => ({ id }));

describe.each(ADAPTERS)('a kept model far into a large result, on %s', (adapter) => {
  async function start(id: number) {
    let kept: unknown;
    @Controller()
    class Routes {
      @Get('keep') keep() {
        kept = EntityModel.of(new Thing(id), linkTo(methodOn(Routes).admin()).withRel('admin'));
      }
      @Get('admin') @UseGuards(AdminGuard) admin() {}
      @Get() list() {
        return { rows, last: { kept } };
      }
    }
    const api = await startApp(adapter, {
      controllers: [Routes],
      providers: [Help],
      options: { linkGuards: [AdminGuard] },
    });
    expect(await api.json('/')).toEqual({ rows, last: {} });
    await api.get('/keep');
    return api;
  }

  it('gets its processors, guards and host, the first time and later', async () => {
    const { get, logs } = await start(1);
    for (const host of ['a.example', 'b.example']) {
      const { body, type } = await get('/', { host, 'x-role': 'admin' });
      const _links = { admin: { href: `http://${host}/admin` }, help: { href: '/help' } };
      expect([type, body]).toEqual(['application/json', { rows, last: { kept: { id: 1, _links } } }]);
    }
    expect(logs).toEqual([]);
  });

  it('fails as any other result would', async () => {
    const { get, logs } = await start(-1);
    expect([(await get('/')).status, logs.join()]).toEqual([500, expect.stringContaining('refused')]);
  });
});
