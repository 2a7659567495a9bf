import { Column, CreateDateColumn, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Product } from '../products/product.entity.js';
import { Supplier } from './supplier.entity.js';

@Entity()
@Index(['arrivedAt', 'id'])
export class Delivery {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('integer')
  quantity!: number;

  @CreateDateColumn()
  arrivedAt!: Date;

  @ManyToOne(() => Supplier, (supplier) => supplier.deliveries, { nullable: false, onDelete: 'CASCADE' })
  supplier?: Supplier;

  @ManyToOne(() => Product, { nullable: false, onDelete: 'CASCADE' })
  product?: Product;
}
