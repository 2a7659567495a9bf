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
import { allows } from './order-status.js';
import { Order } from './order.entity.js';
import { OrdersController } from './orders.controller.js';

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
}
