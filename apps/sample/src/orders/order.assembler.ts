import { Injectable } from '@nestjs/common';
import {
  afford,
  EntityLinks,
  EntityModel,
  type Link,
  linkTo,
  type MethodInvocation,
  methodOn,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { CustomerAssembler } from '../customers/customer.assembler.js';
import { Customer } from '../customers/customer.entity.js';
import { CustomersService } from '../customers/customers.service.js';
import { ProductAssembler } from '../products/product.assembler.js';
import { ProductsController } from '../products/products.controller.js';
import { Order } from './order.entity.js';
import { allows } from './order-status.js';
import { OrdersController } from './orders.controller.js';
import { Receipt } from './receipt.js';

@Injectable()
export class OrderAssembler extends RepresentationModelAssembler<Order> {
  constructor(
    private readonly links: EntityLinks,
    private readonly customers: CustomersService,
    private readonly customerAssembler: CustomerAssembler,
    private readonly productAssembler: ProductAssembler,
  ) {
    super(Order);
  }

  toModel(order: Order): EntityModel<Order> {
    const { id, customerId } = order;
    const routes = methodOn(OrdersController);
    const self = linkTo(routes.findOne(id)).withSelfRel();
    const action = (call: MethodInvocation): Link =>
      linkTo(call).withRel(call.method).andAffordance(afford(call));
    return (
      EntityModel.of(
        order,
        allows(order, 'update') ? self.andAffordance(afford(routes.update(id), { values: order })) : self,
      )
        .addIf(allows(order, 'pay'), () => action(routes.pay(id)))
        .addIf(allows(order, 'cancel'), () => action(routes.cancel(id)))
        // No role is checked here: RolesGuard is a link guard.
        .addIf(allows(order, 'refund'), () => action(routes.refund(id)))
        .addIf(order.paidBy, () => linkTo(routes.receipt(id)).withRel('receipt'))
        .expandable(this.links.linkToItemResource(Customer, customerId).withRel('customer'), async () => {
          const customer = await this.customers.find(customerId);
          return customer && this.customerAssembler.toModel(customer);
        })
        .embed('products', this.productAssembler.toCollectionModel(order.products).content)
    );
  }

  toReceipt({ id, total, paidBy, products }: Order): Receipt {
    const routes = methodOn(OrdersController);
    return Object.assign(new Receipt(), {
      total,
      paidBy,
      self: linkTo(routes.receipt(id)).withSelfRel(),
      order: linkTo(routes.findOne(id)).withSelfRel(),
      products: this.productAssembler.toCollectionModel(products).content,
    });
  }

  /** The form for a new order. The few customers are inline choices, and the many products are remote ones. */
  async createForm(): Promise<Link> {
    const customers = await this.customers.all();
    const options = {
      customer: customers.map(({ id, name }) => ({
        value: this.links.linkToItemResource(Customer, id).href,
        prompt: name,
      })),
      products: linkTo(methodOn(ProductsController).choices()).withSelfRel(),
    };
    return linkTo(OrdersController)
      .withRel('orders')
      .andAffordance(afford(methodOn(OrdersController).create(), { options }));
  }
}
