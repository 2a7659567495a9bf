import type { EntityManager } from 'typeorm';
import { Customer } from '../customers/customer.entity.js';
import { OrderStatus } from '../orders/order-status.js';
import { PaymentMethod } from '../orders/order.dto.js';
import { Order } from '../orders/order.entity.js';
import { Category, Product } from '../products/product.entity.js';
import { Return } from '../returns/return.entity.js';
import { Review } from '../reviews/review.entity.js';
import { Delivery } from '../suppliers/delivery.entity.js';
import { Supplier } from '../suppliers/supplier.entity.js';

const FINISHES = [
  'Amber',
  'Black',
  'Blue',
  'Classic',
  'Compact',
  'Copper',
  'Green',
  'Large',
  'Red',
  'Rustic',
  'Slim',
  'Steel',
  'Travel',
  'Vintage',
  'White',
  'Yellow',
];
const THINGS = {
  [Category.Kitchen]: ['kettle', 'mug', 'pan', 'teapot', 'whisk'],
  [Category.Garden]: ['bench', 'lantern', 'planter', 'spade', 'watering can'],
  [Category.Office]: ['lamp', 'notebook', 'pen', 'stapler', 'tray'],
};
const STATUSES = [OrderStatus.Paid, OrderStatus.Paid, OrderStatus.Cancelled, OrderStatus.Pending];

/** Every copy of the shop starts with the same rows, and so gives the same ETags. */
export async function seed(database: EntityManager): Promise<void> {
  const named = FINISHES.flatMap((finish) =>
    Object.values(Category).flatMap((category) =>
      THINGS[category].map((thing) => ({ name: `${finish} ${thing}`, category })),
    ),
  );
  // The 241st leaves the last page of 20 with a single item.
  named.push({ name: 'Gift card', category: Category.Office });
  const products = await database.save(
    Product,
    named.map((product, index) => ({ ...product, price: 299 + ((index * 37) % 80) * 100 })),
  );

  const customers = await database.save(
    Customer,
    [1, 2, 3].map((number) => ({
      name: `Customer ${number}`,
      email: `customer${number}@example.com`,
      passwordHash: `not-a-real-hash-${number}`,
      favourites: products.slice(number * 10, number * 10 + 4 - number),
    })),
  );

  const orders = Array.from({ length: 12 }, (_, index) => {
    const items = products.slice(index * 7, index * 7 + 1 + (index % 2));
    const status = STATUSES[index % STATUSES.length]!;
    const total = items.reduce((sum, { price }) => sum + price, 0);
    const paidBy = status === OrderStatus.Paid ? PaymentMethod.Card : null;
    return { status, total, paidBy, customerId: customers[index % customers.length]!.id, products: items };
  });
  await database.save(Order, orders);

  const suppliers = await database.save(
    Supplier,
    ['DE', 'PT', 'SE'].map((country, index) => ({
      name: `Supplier ${index + 1}`,
      country,
      bankAccount: `not-a-real-account-${index}`,
      products: products.filter((_, position) => position % 3 === index),
    })),
  );
  await database.save(
    Delivery,
    products.slice(0, 30).map((product, index) => ({
      product,
      supplier: { id: suppliers[index % 3]!.id },
      quantity: 10 + index,
    })),
  );
  await database.save(
    Return,
    (['requested', 'approved', 'requested'] as const).map((status, index) => ({
      status,
      reason: 'It arrived with a dent.',
      customerId: customers[index >> 1]!.id,
      product: products[index * 7],
    })),
  );
  await database.save(
    Review,
    customers.flatMap(({ id: customerId }) =>
      [1, 2].map((productId) => ({
        customerId,
        productId,
        stars: customerId + productId,
        text: 'It does its job.',
      })),
    ),
  );
}
