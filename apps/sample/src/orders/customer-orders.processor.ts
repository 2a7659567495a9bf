import {
  type EntityModel,
  linkTo,
  methodOn,
  ModelProcessor,
  type RepresentationModelProcessor,
} from 'nestjs-hateoas';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { Customer } from '../customers/customer.entity.js';
import { ProductAssembler } from '../products/product.assembler.js';
import { OrdersController } from './orders.controller.js';
import { OrdersService } from './orders.service.js';

/** Adds to every customer what only this module knows, so the customers module needs no import from it. */
@ModelProcessor(Customer)
export class CustomerOrdersProcessor implements RepresentationModelProcessor<EntityModel<Customer>> {
  constructor(
    private readonly orders: OrdersService,
    private readonly products: ProductAssembler,
  ) {}

  @ApiEntityModel(Customer, { links: { orders: () => methodOn(OrdersController).list() } })
  async process(model: EntityModel<Customer>): Promise<EntityModel<Customer>> {
    const { id, favourites } = model.content;
    model.add(
      linkTo(methodOn(OrdersController).list({ customer: id }))
        .withSelfRel()
        .withRel('orders'),
    );
    // Lists load no relations, and get no purchases either.
    if (!favourites) return model;
    return model.embed(
      'purchased',
      this.products.toCollectionModel(await this.orders.purchasedBy(id)).content,
    );
  }
}
