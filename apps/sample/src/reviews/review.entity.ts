import { Column, Entity, ManyToOne, PrimaryGeneratedColumn, Unique } from 'typeorm';
import { Customer } from '../customers/customer.entity.js';
import { Product } from '../products/product.entity.js';

@Entity()
@Unique(['productId', 'customerId'])
export class Review {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('integer')
  stars!: number;

  @Column('text', { nullable: true })
  text!: string | null;

  @Column('integer')
  productId!: number;

  @ManyToOne(() => Product, { nullable: false })
  product?: Product;

  @Column('integer')
  customerId!: number;

  @ManyToOne(() => Customer, { nullable: false })
  customer?: Customer;
}
