import { Controller, Get } from '@nestjs/common';
import { ApiOperation, ApiProperty } from '@nestjs/swagger';
import { EntityModel, linkTo, methodOn } from 'nestjs-hateoas';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { CustomersController } from '../customers/customers.controller.js';
import { OrdersController } from '../orders/orders.controller.js';
import { ProductsController } from '../products/products.controller.js';
import { ReturnsController } from '../returns/returns.controller.js';
import { ReviewsController } from '../reviews/reviews.controller.js';
import { SuppliersController } from '../suppliers/suppliers.controller.js';
import { RELS } from './rels.js';

class Shop {
  @ApiProperty()
  readonly name: string = 'The sample shop';
}

@Controller()
export class HomeController {
  @Get()
  @ApiEntityModel(Shop, {
    links: {
      self: 'This resource.',
      products: {
        description: RELS.products,
        to: () => methodOn(ProductsController).list(),
        templated: true,
      },
      customers: { description: RELS.customers, to: () => methodOn(CustomersController).list() },
      orders: { description: RELS.orders, to: () => methodOn(OrdersController).list() },
      reviews: { description: RELS.reviews, to: () => methodOn(ReviewsController).list(), templated: true },
      returns: { description: RELS.returns, to: () => methodOn(ReturnsController).list(), templated: true },
      suppliers: {
        description: RELS.suppliers,
        to: () => methodOn(SuppliersController).list(),
        templated: true,
      },
      profile: RELS.profile,
    },
  })
  @ApiOperation({ summary: 'The start of the API' })
  home(): EntityModel<Shop> {
    return EntityModel.of(
      new Shop(),
      linkTo(HomeController).withSelfRel(),
      linkTo(methodOn(ProductsController).list()).withRel('products'),
      linkTo(CustomersController).withRel('customers'),
      linkTo(OrdersController).withRel('orders'),
      linkTo(methodOn(ReviewsController).list()).withRel('reviews'),
      linkTo(methodOn(ReturnsController).list()).withRel('returns'),
      linkTo(methodOn(SuppliersController).list()).withRel('suppliers'),
      linkTo(HomeController).slash('profile').withRel('profile'),
    );
  }
}
