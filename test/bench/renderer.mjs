import { ApplicationConfig } from '@nestjs/core';
import { HateoasModule } from 'nestjs-hateoas';
import { of } from 'rxjs';
import { createApp } from './nest-app.mjs';
import { TARGETS } from './with-models.mjs';

export const BASE = 'http://shop.example';

/** Gives a function that takes a handler through the module's interceptor, as one request with no socket. */
export async function createRenderer({ options, providers, accept } = {}) {
  const app = await createApp('express', {
    imports: [HateoasModule.forRoot(options)],
    controllers: TARGETS,
    providers,
  });
  await app.init();
  const [interceptor] = app.get(ApplicationConfig).getGlobalInterceptors();
  const [Items] = TARGETS;
  return (handler) => {
    const args = [
      {
        method: 'GET',
        url: '/items',
        protocol: 'http',
        host: 'shop.example',
        headers: { accept },
        params: {},
      },
      { getHeader() {}, setHeader() {} },
    ];
    const context = {
      getType: () => 'http',
      getArgByIndex: (index) => args[index],
      getClass: () => Items,
      getHandler: () => Items.prototype.list,
    };
    let body;
    interceptor.intercept(context, { handle: () => of(handler()) }).subscribe((result) => (body = result));
    return body;
  };
}
