import { ApiProperty } from '@nestjs/swagger';
import { type EntityModel, HalEmbedded, HalLink, HalResource, type Link } from 'nestjs-hateoas';
import type { Product } from '../products/product.entity.js';
import { PaymentMethod } from './order.dto.js';

/** A declared resource: it renders as HAL with no wrapper, and each field's name is its rel. */
@HalResource()
export class Receipt {
  @ApiProperty({ description: 'In cents' })
  total!: number;

  @ApiProperty({ enum: PaymentMethod })
  paidBy!: PaymentMethod;

  @HalLink()
  self!: Link;

  @HalLink()
  order!: Link;

  @HalEmbedded()
  products!: EntityModel<Product>[];
}
