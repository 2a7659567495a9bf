import { Column, Entity, JoinTable, ManyToMany, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Product } from '../products/product.entity.js';

@Entity()
export class Supplier {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('text', { unique: true })
  name!: string;

  @Column('text')
  country!: string;

  // It can be written, but is in no answer.
  @Column('text', { select: false, nullable: true })
  bankAccount!: string | null;

  @ManyToMany(() => Product)
  @JoinTable()
  products?: Product[];

  // By name, so that the two files do not import each other.
  @OneToMany('Delivery', 'supplier')
  deliveries?: object[];
}
