import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { HateoasModule } from 'nestjs-hateoas';
import { isObservable, lastValueFrom } from 'rxjs';
import { createApp } from './nest-app.mjs';
import { TARGETS } from './with-models.mjs';

export const BASE = 'http://shop.example';

/** Gives a function that runs a handler as Nest's router would, as one request with no socket. */
export async function createRenderer({
  options,
  providers,
  accept,
  interceptors = [],
  route = TARGETS[0],
} = {}) {
  const app = await createApp('express', {
    imports: [HateoasModule.forRoot(options)],
    controllers: [...new Set([route, ...TARGETS])],
    providers,
  });
  await app.init();
  // The module's middleware follows the adapter's own.
  const [, { handle: startRequest }] = app.getHttpAdapter().getInstance().router.stack;
  const items = app.get(route);
  const consumer = new InterceptorsConsumer();

  return (handler, body) => {
    const args = [
      {
        method: 'GET',
        url: '/items',
        protocol: 'http',
        host: 'shop.example',
        headers: { accept },
        params: {},
        body,
      },
      { getHeader() {}, setHeader() {} },
    ];
    const run = async () => {
      const sent = await consumer.intercept(
        interceptors,
        args,
        items,
        items.list,
        async () => handler(args[0]),
        'http',
      );
      return isObservable(sent) ? lastValueFrom(sent) : sent;
    };
    return new Promise((resolve) => startRequest(...args, () => resolve(run())));
  };
}
