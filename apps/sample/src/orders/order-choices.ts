import { Injectable } from '@nestjs/common';
import { EntityLinks, type Link, linkTo, methodOn } from 'nestjs-hateoas';
import { Customer } from '../customers/customer.entity.js';
import { CustomersService } from '../customers/customers.service.js';
import { ProductsController } from '../products/products.controller.js';

@Injectable()
export class OrderChoices {
  constructor(
    private readonly links: EntityLinks,
    private readonly customers: CustomersService,
  ) {}

  /** The few customers are inline choices, and the many products are remote ones. */
  async forNewOrder(): Promise<{ customer: object[]; products: Link }> {
    const customers = await this.customers.all();
    return {
      customer: customers.map(({ id, name }) => ({
        value: this.links.linkToItemResource(Customer, id).href,
        prompt: name,
      })),
      products: linkTo(methodOn(ProductsController).choices()).withSelfRel(),
    };
  }
}
