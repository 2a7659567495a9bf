// The work: entities of 6 fields with 3 links each, written by hand and with other libraries.
import { createRequire } from 'node:module';

export class Item {
  constructor(id) {
    this.id = id;
    this.name = `Item number ${id}`;
    this.price = 199 + id;
    this.inStock = id % 2 === 0;
    this.category = 'kitchen';
    this.sellerId = 1 + (id % 17);
  }
}

export const itemsOf = (count) => Array.from({ length: count }, (_, index) => new Item(index + 1));

const peers = createRequire(new URL('peers/', import.meta.url));
const [halson, hal, nestHal] = ['halson', 'hal', 'nest-hal/dist/resource.js'].map((name) => peers(name));

export const BY_HAND = {
  literals: (items, base) => ({
    _embedded: {
      items: items.map(({ id, name, price, inStock, category, sellerId }) => ({
        id,
        name,
        price,
        inStock,
        category,
        sellerId,
        _links: {
          self: { href: `${base}/items/${id}` },
          reviews: { href: `${base}/items/${id}/reviews` },
          seller: { href: `${base}/sellers/${sellerId}` },
        },
      })),
    },
    _links: { self: { href: `${base}/items` } },
  }),
  halson: (items, base) =>
    halson({})
      .addLink('self', `${base}/items`)
      .addEmbed(
        'items',
        items.map((item) =>
          halson(item)
            .addLink('self', `${base}/items/${item.id}`)
            .addLink('reviews', `${base}/items/${item.id}/reviews`)
            .addLink('seller', `${base}/sellers/${item.sellerId}`),
        ),
      ),
  hal: (items, base) =>
    new hal.Resource({}, `${base}/items`).embed(
      'items',
      items.map((item) =>
        new hal.Resource(item, `${base}/items/${item.id}`)
          .link('reviews', `${base}/items/${item.id}/reviews`)
          .link('seller', `${base}/sellers/${item.sellerId}`),
      ),
      false,
    ),
  'nest-hal': (items, base) =>
    new nestHal.Resource({}, `${base}/items`).embed(
      'items',
      items.map((item) =>
        new nestHal.Resource(item, `${base}/items/${item.id}`)
          .link('reviews', `${base}/items/${item.id}/reviews`)
          .link('seller', `${base}/sellers/${item.sellerId}`),
      ),
    ),
};
