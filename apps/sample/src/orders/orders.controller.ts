import {
  Body,
  Controller,
  Get,
  HttpCode,
  NotFoundException,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  Query,
  Res,
} from '@nestjs/common';
import { ApiBearerAuth, ApiOperation } from '@nestjs/swagger';
import {
  afford,
  Assemblers,
  type EntityModel,
  ExposesResourceFor,
  linkTo,
  methodOn,
  setETag,
  SlicedModel,
} from 'nestjs-hateoas';
import { ApiCollectionModel, ApiEntityModel } from 'nestjs-hateoas/swagger';
import { Roles } from '../auth/roles.guard.js';
import { Customer } from '../customers/customer.entity.js';
import { CustomersController } from '../customers/customers.controller.js';
import { RELS } from '../home/rels.js';
import { Product } from '../products/product.entity.js';
import { OrderChoices } from './order-choices.js';
import { CreateOrderDto, OrderFilter, PaymentMethod, PayOrderDto, UpdateOrderDto } from './order.dto.js';
import { Order } from './order.entity.js';
import { OrdersService } from './orders.service.js';
import { Receipt } from './receipt.js';

const ApiOrder = (): MethodDecorator =>
  ApiEntityModel(Order, {
    links: {
      self: 'This order.',
      pay: { description: RELS.pay, to: () => methodOn(OrdersController).pay() },
      cancel: { description: RELS.cancel, to: () => methodOn(OrdersController).cancel() },
      refund: { description: RELS.refund, to: () => methodOn(OrdersController).refund() },
      receipt: { description: RELS.receipt, to: () => methodOn(OrdersController).receipt() },
      customer: { description: RELS.customer, to: () => methodOn(CustomersController).findOne() },
    },
    forms: {
      update: () => methodOn(OrdersController).update(),
      pay: () => methodOn(OrdersController).pay(),
      cancel: () => methodOn(OrdersController).cancel(),
      refund: () => methodOn(OrdersController).refund(),
    },
    embedded: { products: [Product], customer: Customer },
    expandable: ['customer'],
  });

interface Reply {
  header(name: string, value: string): void;
}

@Controller('orders')
@ExposesResourceFor(Order)
export class OrdersController {
  constructor(
    private readonly orders: OrdersService,
    private readonly assemblers: Assemblers,
    private readonly choices: OrderChoices,
  ) {}

  @Get()
  @ApiCollectionModel(Order, {
    links: {
      self: 'This list.',
      orders: { description: RELS.orders, to: () => methodOn(OrdersController).list() },
      profile: RELS.profile,
      first: 'The newest orders.',
      next: 'Older orders.',
    },
    forms: { create: () => methodOn(OrdersController).create() },
  })
  @ApiOperation({ summary: 'List the orders, newest first' })
  async list(@Query() filter: OrderFilter): Promise<SlicedModel<EntityModel<Order>>> {
    const { orders, next } = await this.orders.slice(filter);
    const models = orders.map((order) => this.assemblers.of(Order).toModel(order));
    const create = afford(methodOn(OrdersController).create(), { options: await this.choices.forNewOrder() });
    return SlicedModel.forCursor(models, { next, param: 'before' })
      .withType(Order)
      .add(linkTo(OrdersController).withRel('orders').andAffordance(create));
  }

  @Post()
  @ApiOrder()
  @ApiOperation({ summary: 'Place an order' })
  async create(
    @Body() order: CreateOrderDto,
    @Res({ passthrough: true }) response: Reply,
  ): Promise<EntityModel<Order>> {
    const model = this.show(await this.orders.create(order));
    response.header('Location', model.getRequiredLink('self').href);
    return model;
  }

  @Get(':id')
  @ApiOrder()
  @ApiOperation({ summary: 'Show an order' })
  async findOne(@Param('id', ParseIntPipe) id: number): Promise<EntityModel<Order>> {
    return this.show(await this.orders.get(id));
  }

  @Get(':id/receipt')
  @ApiEntityModel(Receipt, {
    links: {
      self: 'This receipt.',
      order: { description: RELS.order, to: () => methodOn(OrdersController).findOne() },
    },
    embedded: { products: [Product] },
  })
  @ApiOperation({ summary: 'Show the receipt of a paid order' })
  async receipt(@Param('id', ParseIntPipe) id: number): Promise<Receipt> {
    const order = await this.orders.get(id);
    if (!order.paidBy) throw new NotFoundException(`Order ${id} has not been paid.`);
    const routes = methodOn(OrdersController);
    return Object.assign(new Receipt(), {
      total: order.total,
      paidBy: order.paidBy,
      self: linkTo(routes.receipt(id)).withSelfRel(),
      order: linkTo(routes.findOne(id)).withSelfRel(),
      products: this.assemblers.of(Product).toCollectionModel(order.products).content,
    });
  }

  @Patch(':id')
  @ApiOrder()
  @ApiOperation({ summary: 'Change the note or address of a pending order' })
  async update(
    @Param('id', ParseIntPipe) id: number,
    @Body() changes: UpdateOrderDto,
  ): Promise<EntityModel<Order>> {
    return this.show(await this.orders.apply(id, 'update', changes));
  }

  @Post(':id/payment')
  @HttpCode(200)
  @ApiOrder()
  @ApiOperation({ summary: 'Pay an order' })
  async pay(
    @Param('id', ParseIntPipe) id: number,
    @Body() payment: PayOrderDto,
    @Res({ passthrough: true }) response: Reply,
  ): Promise<EntityModel<Order>> {
    return this.showAfterAction(
      await this.orders.apply(id, 'pay', { paidBy: payment?.method ?? PaymentMethod.Card }),
      response,
    );
  }

  @Post(':id/cancellation')
  @HttpCode(200)
  @ApiOrder()
  @ApiOperation({ summary: 'Cancel an order' })
  async cancel(
    @Param('id', ParseIntPipe) id: number,
    @Res({ passthrough: true }) response: Reply,
  ): Promise<EntityModel<Order>> {
    return this.showAfterAction(await this.orders.apply(id, 'cancel'), response);
  }

  @Post(':id/refund')
  @HttpCode(200)
  @Roles(['admin'])
  @ApiBearerAuth()
  @ApiOrder()
  @ApiOperation({ summary: 'Refund a paid order' })
  async refund(
    @Param('id', ParseIntPipe) id: number,
    @Res({ passthrough: true }) response: Reply,
  ): Promise<EntityModel<Order>> {
    return this.showAfterAction(await this.orders.apply(id, 'refund'), response);
  }

  /** An action has a URI of its own, so its answer says which resource the body shows. */
  private showAfterAction(order: Order, response: Reply): EntityModel<Order> {
    const model = this.show(order);
    response.header('Content-Location', model.getRequiredLink('self').href);
    return model;
  }

  private show(order: Order): EntityModel<Order> {
    setETag(order.version);
    return this.assemblers.of(Order).toModel(order);
  }
}
