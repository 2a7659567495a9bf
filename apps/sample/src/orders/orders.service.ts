import { Injectable, NotFoundException, PreconditionFailedException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { checkIfMatch, EntityLinks, ProblemException } from 'nestjs-hateoas';
import { LessThan, Repository } from 'typeorm';
import type { Product } from '../products/product.entity.js';
import type { CreateOrderDto, OrderFilter } from './order.dto.js';
import { Order } from './order.entity.js';
import { OrderReferences } from './order-references.js';
import { OrderStatus, type Transition, TRANSITIONS } from './order-status.js';

const SLICE_SIZE = 10;

@Injectable()
export class OrdersService {
  constructor(
    @InjectRepository(Order) private readonly orders: Repository<Order>,
    private readonly references: OrderReferences,
    private readonly links: EntityLinks,
  ) {}

  /** Newest first. One row more than a slice tells whether there is a next, with no count. */
  async slice({ customer, before }: OrderFilter): Promise<{ orders: Order[]; next?: string }> {
    const found = await this.orders.find({
      where: {
        ...(customer !== undefined && { customerId: customer }),
        ...(before !== undefined && { id: LessThan(before) }),
      },
      order: { id: 'desc' },
      take: SLICE_SIZE + 1,
    });
    const orders = found.slice(0, SLICE_SIZE);
    return { orders, next: found.length > SLICE_SIZE ? String(orders.at(-1)!.id) : undefined };
  }

  async get(id: number): Promise<Order> {
    const order = await this.orders.findOneBy({ id });
    if (!order) throw new NotFoundException(`There is no order ${id}.`);
    return order;
  }

  async purchasedBy(customerId: number): Promise<Product[]> {
    const paid = await this.orders.findBy({ customerId, status: OrderStatus.Paid });
    const byId = new Map(paid.flatMap(({ products }) => products).map((product) => [product.id, product]));
    return [...byId.values()].sort((left, right) => left.id - right.id);
  }

  async create(order: CreateOrderDto): Promise<Order> {
    const { customer, products } = await this.references.resolve(order);
    const total = products.reduce((sum, { price }) => sum + price, 0);
    const { note, address } = order;
    // sql.js has one connection, which concurrent requests cannot each hold a transaction on.
    const { id } = await this.orders.save(
      { status: OrderStatus.Pending, customerId: customer.id, products, total, note, address },
      { transaction: false },
    );
    return this.get(id);
  }

  /** The status and the version are part of the UPDATE, so of two racing requests only one succeeds. */
  async apply(
    id: number,
    transition: Transition,
    changes: Partial<Pick<Order, 'note' | 'address' | 'paidBy'>> = {},
  ): Promise<Order> {
    const { from, to } = TRANSITIONS[transition];
    const { version } = await this.get(id);
    const where = { id, status: from, ...(checkIfMatch(version) && { version }) };
    const { affected } = await this.orders.update(where, { ...changes, status: to });
    const order = await this.get(id);
    if (affected) return order;
    if (order.status === from)
      throw new PreconditionFailedException(`Order ${id} has changed. Get it again.`);
    throw new ProblemException({
      status: 409,
      detail: `Cannot ${transition} order ${id}, because it is ${order.status}.`,
      orderStatus: order.status,
      links: [this.links.linkToItemResource(Order, id).withRel('about')],
    });
  }
}
