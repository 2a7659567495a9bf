import { ApiProperty } from '@nestjs/swagger';
import { Exclude } from 'class-transformer';
import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { Product } from '../products/product.entity.js';
import type { Address, PaymentMethod } from './order.dto.js';
import { OrderStatus } from './order-status.js';

@Entity()
export class Order {
  @PrimaryGeneratedColumn()
  @ApiProperty()
  id!: number;

  @Column('text')
  @ApiProperty({ enum: OrderStatus })
  status!: OrderStatus;

  @Column('integer')
  @ApiProperty({ description: 'In cents' })
  total!: number;

  @Column('text', { nullable: true })
  @ApiProperty({ type: String, nullable: true })
  note!: string | null;

  @Column('simple-json', { nullable: true })
  @ApiProperty({
    type: 'object',
    nullable: true,
    properties: { street: { type: 'string' }, city: { type: 'string' } },
  })
  address!: Address | null;

  @VersionColumn()
  @Exclude()
  version!: number;

  // Clients get links and embedded resources in place of these.
  @Column('text', { nullable: true })
  @Exclude()
  paidBy!: PaymentMethod | null;

  @Column('integer')
  @Exclude()
  customerId!: number;

  @ManyToMany(() => Product, { eager: true })
  @JoinTable()
  @Exclude()
  products!: Product[];
}
