import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Product } from '../products/product.entity.js';

const STATUSES = ['requested', 'approved', 'rejected', 'received'] as const;

@Entity()
export class Return {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('simple-enum', { enum: STATUSES, default: 'requested' })
  status!: (typeof STATUSES)[number];

  @Column('text')
  reason!: string;

  /** Why the shop rejected it. */
  @Column('text', { nullable: true })
  answer!: string | null;

  @Column('integer')
  customerId!: number;

  @ManyToOne(() => Product, { nullable: false })
  product?: Product;
}
