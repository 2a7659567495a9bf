import { Injectable } from '@nestjs/common';
import { afford, EntityModel, linkTo, methodOn, RepresentationModelAssembler } from 'nestjs-hateoas';
import { ProductAssembler } from '../products/product.assembler.js';
import { Customer } from './customer.entity.js';
import { CustomersController } from './customers.controller.js';

@Injectable()
export class CustomerAssembler extends RepresentationModelAssembler<Customer> {
  constructor(private readonly products: ProductAssembler) {
    super(Customer);
  }

  toModel(customer: Customer): EntityModel<Customer> {
    const routes = methodOn(CustomersController);
    const update = afford(routes.update(customer.id), { values: customer });
    return EntityModel.of(
      customer,
      linkTo(routes.findOne(customer.id)).withSelfRel().andAffordance(update),
    ).embed(
      'favourites',
      customer.favourites?.map((product) => this.products.toModel(product)),
    );
  }
}
