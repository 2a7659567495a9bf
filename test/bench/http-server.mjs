import { AsyncLocalStorage } from 'node:async_hooks';
import { ClassSerializerInterceptor, Headers, UseInterceptors } from '@nestjs/common';
import { map } from 'rxjs';
import { BY_HAND, itemsOf } from './by-hand.mjs';
import { controller, createApp, serveParent } from './nest-app.mjs';

const [adapter, kind] = process.argv.slice(2);
const items = itemsOf(100);
const serialized = (handle) => ({ handle, decorators: [UseInterceptors(ClassSerializerInterceptor)] });
const byHand = (name) => ({
  handle: (host) => BY_HAND[name](items, `http://${host}`),
  params: [Headers('host')],
});
const plain = { handle: () => items[0] };

async function withModule() {
  const { HateoasModule, Pageable, PagedModel } = await import('nestjs-hateoas');
  const { TARGETS, toCollection, toModel } = await import('./with-models.mjs');
  const page = serialized(() => PagedModel.forPage(items.map(toModel), Pageable.of(0, 100), 1000));
  return {
    imports: [HateoasModule],
    controllers: [controller('', { plain, models: { handle: () => toCollection(items) }, page }), ...TARGETS],
  };
}

const without = {
  controllers: [
    controller('', {
      plain,
      literals: byHand('literals'),
      halson: byHand('halson'),
      rows: serialized(() => items),
    }),
  ],
};

const app = await createApp(adapter, kind === 'module' ? await withModule() : without);
if (kind === 'floor') {
  // The least that any library pays: a request context, and an interceptor that looks at the result.
  const storage = new AsyncLocalStorage();
  const enter = (request, _response, next) => void storage.run(request, next);
  if (adapter === 'fastify') app.getHttpAdapter().getInstance().addHook('onRequest', enter);
  else app.use(enter);
  app.useGlobalInterceptors({ intercept: (_context, next) => next.handle().pipe(map((result) => result)) });
}
await serveParent(app, () => {
  const { user, system } = process.cpuUsage();
  return user + system;
});
