import { BadRequestException, Injectable, type Type } from '@nestjs/common';
import { EntityLinks } from 'nestjs-hateoas';
import { Customer } from '../customers/customer.entity.js';
import { CustomersService } from '../customers/customers.service.js';
import { Product } from '../products/product.entity.js';
import { ProductsService } from '../products/products.service.js';
import type { CreateOrderDto } from './order.dto.js';

/** Turns the links in a new order back into entities. */
@Injectable()
export class OrderReferences {
  constructor(
    private readonly links: EntityLinks,
    private readonly customers: CustomersService,
    private readonly products: ProductsService,
  ) {}

  async resolve(order: CreateOrderDto): Promise<{ customer: Customer; products: Product[] }> {
    const customer = await this.load(Customer, order.customer, 'customer', this.customers);
    const products = await Promise.all(
      order.products.map((uri, index) => this.load(Product, uri, `products[${index}]`, this.products)),
    );
    if (new Set(products.map(({ id }) => id)).size < products.length)
      throw new BadRequestException('products must name each product once.');
    return { customer, products };
  }

  private async load<T>(
    type: Type<T>,
    uri: string,
    field: string,
    source: { find(id: number): Promise<T | null> },
  ): Promise<T> {
    const id = this.links.idFrom(type, uri)?.id ?? '';
    const entity = /^\d{1,15}$/.test(id) ? await source.find(Number(id)) : null;
    if (!entity)
      throw new BadRequestException(`${field} must be a link to a ${type.name.toLowerCase()} of this shop.`);
    return entity;
  }
}
