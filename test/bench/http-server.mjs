import { createRequire } from 'node:module';
import { ClassSerializerInterceptor, Headers, UseInterceptors } from '@nestjs/common';
import { instanceToPlain } from 'class-transformer';
import { BY_HAND, itemsOf } from './by-hand.mjs';
import { controller, cpuTime, createApp, LoggingInterceptor, serveParent } from './nest-app.mjs';

const [adapter, kind, target] = process.argv.slice(2);
const [path, query] = target.split('?');
const items = itemsOf(100);
const serialized = (handle) => ({ handle, decorators: [UseInterceptors(ClassSerializerInterceptor)] });
const byHand = (name) => ({
  handle: (host) => BY_HAND[name](items, `http://${host}`),
  params: [Headers('host')],
});
function documents(count) {
  const { model, Schema } = createRequire(new URL('peers/', import.meta.url))('mongoose');
  const fields = {
    id: Number,
    name: String,
    price: Number,
    inStock: Boolean,
    category: String,
    sellerId: Number,
  };
  const Document = model('Item', new Schema(fields));
  return itemsOf(count).map((item) =>
    Document.hydrate(Object.assign({ _id: String(item.id).padStart(24, '0') }, item)),
  );
}

const WITHOUT_MODELS = {
  '/small': () => items[0],
  '/documents-100': () => documents(100),
  '/documents-1000': () => documents(1000),
  '/nested': () =>
    Array.from({ length: 100_000 }, (_, id) => ({
      id,
      tags: ['a', 'b'],
      seller: { id, address: { city: 'C' } },
    })),
};
const result = WITHOUT_MODELS[path]?.();
const plain = { path: result ? path : 'none', handle: () => result };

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
      linked: {
        handle: (host) =>
          BY_HAND.literals(
            items.map((item) => instanceToPlain(item)),
            `http://${host}`,
          ),
        params: [Headers('host')],
      },
    }),
  ],
};

const app = await createApp(adapter, kind === 'module' ? await withModule() : without);
if (query === 'logged') app.useGlobalInterceptors(new LoggingInterceptor());
await serveParent(app, cpuTime);
