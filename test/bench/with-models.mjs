// The same work with this library.
import { Body, Param, Put, UseGuards } from '@nestjs/common';
import { afford, CollectionModel, EntityModel, linkTo, methodOn } from 'nestjs-hateoas';
import { z } from 'zod';
import { controller } from './nest-app.mjs';

export class ReviewsGuard {
  canActivate(context) {
    return context.switchToHttp().getRequest().params.id !== '0';
  }
}

const schema = z.object({ name: z.string().max(80), price: z.int().min(1) });
const Items = controller('items', {
  list: { path: '' },
  one: { path: ':id', params: [Param('id')] },
  reviews: { path: ':id/reviews', params: [Param('id')], decorators: [UseGuards(ReviewsGuard)] },
  update: { path: ':id', method: Put, params: [Param('id'), Body({ schema })] },
});
const Sellers = controller('sellers', { one: { path: ':id', params: [Param('id')] } });

export const TARGETS = [Items, Sellers];

export const toModel = (item) =>
  EntityModel.of(
    item,
    linkTo(methodOn(Items).one(item.id)).withSelfRel(),
    linkTo(methodOn(Items).reviews(item.id)).withRel('reviews'),
    linkTo(methodOn(Sellers).one(item.sellerId)).withRel('seller'),
  );

export function toModelWithForm(item) {
  const update = afford(methodOn(Items).update(item.id), { values: item });
  return EntityModel.of(
    item,
    linkTo(methodOn(Items).one(item.id)).withSelfRel().andAffordance(update),
    linkTo(methodOn(Items).reviews(item.id)).withRel('reviews'),
    linkTo(methodOn(Sellers).one(item.sellerId)).withRel('seller'),
  );
}

export const toCollection = (items, each = toModel) =>
  CollectionModel.of(
    items.map((item) => each(item)),
    linkTo(Items).withSelfRel(),
  );
