import { ForbiddenException } from '@nestjs/common';
import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { serve } from './library.js';
import { RepositoryController } from './orm.js';

@Entity()
class Cart {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 'open' }) state!: string;
  @OneToMany(() => Item, (item) => item.cart) items!: any[];
  @OneToMany(() => Coupon, (coupon) => coupon.cart) coupons!: any[];
}

@Entity()
class Item {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Cart, (cart) => cart.items, { orphanedRowAction: 'delete', nullable: false }) cart!: Cart;
}

@Entity()
class Coupon {
  @PrimaryGeneratedColumn() id!: number;
  @DeleteDateColumn() deleted!: Date | null;
  @ManyToOne(() => Cart, (cart) => cart.coupons, { orphanedRowAction: 'soft-delete' }) cart!: Cart;
}

describe.each(DATABASES)('a member that its ORM deletes when it is taken out, on %s', (type) => {
  const database = useDatabase(type, [Cart, Item, Coupon]);
  beforeEach(async () => {
    await database.empty();
    const { manager } = database.source;
    await manager.save([new Cart(), new Cart()]);
    for (const entity of [Item, Coupon])
      await manager.save(
        entity,
        [1, 2, 3].map(() => ({ cart: { id: 1 } })),
      );
  });
  const start = (options: object = { remove: true }, methods?: object) => {
    const write = { write: true };
    const carts = { update: z.object({ state: z.string() }), associations: { items: write, coupons: write } };
    return serve(database, 'express', {
      controllers: [
        controllerAt('carts', RepositoryController(Cart, carts)),
        controllerAt('items', RepositoryController(Item, options), methods),
        controllerAt('coupons', RepositoryController(Coupon, { remove: true })),
      ],
    });
  };

  it('is deleted by its own controller, however it is taken out, and not when it moves', async () => {
    const heard: string[] = [];
    const afterWrite = ({ kind, entity }: any) => void heard.push(`${kind} ${entity.id}`);
    const { accepted, ids, get } = await start({ remove: true, requireIfMatch: true }, { afterWrite });
    const { etag } = (await get('/carts/1/items')).headers;
    await accepted('DELETE', '/carts/1/items/1', undefined, { 'if-match': etag! });
    await accepted('POST', '/carts/2/items', ['/items/2']);
    await accepted('PATCH', '/carts/1', { items: [] });
    await accepted('PUT', '/carts/1/coupons', ['/coupons/2']);
    expect([await ids('/items'), await ids('/coupons'), heard]).toEqual([
      [2],
      [2],
      ['remove 1', 'update 2', 'remove 3'],
    ]);
    expect(await database.sql('SELECT "cartId" FROM "coupon"')).toEqual(Array(3).fill({ cartId: 1 }));
  });

  const refuseLast = (key: unknown) => {
    if (Number(key) === 3) throw new ForbiddenException();
  };
  it.each<[string, number, object, object?]>([
    ['has no DELETE', 409, {}],
    [
      'has a guard',
      403,
      { remove: true, decorators: { remove: [guardedBy(({ params }) => params.id !== '3')] } },
    ],
    ['has a hook', 403, { remove: true }, { beforeWrite: ({ entity }: any) => refuseLast(entity.id) }],
    ['overrides remove', 403, { remove: true }, { remove: refuseLast }],
  ])('stays, with all others, where its controller %s that refuses', async (_, status, options, methods) => {
    const { refused } = await start(options, methods);
    await refused(status, 'PUT', '/carts/1/items', []);
    await refused(status, 'DELETE', '/carts/1/items/3');
  });
});
