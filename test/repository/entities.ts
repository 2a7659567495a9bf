import { Exclude } from 'class-transformer';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';

@Entity()
export class Publisher {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @OneToMany(() => Book, (book) => book.author) books!: any[];
}

@Entity()
export class Tag {
  @PrimaryColumn({ length: 40 }) code!: string;
  @Column({ default: 'none' }) label!: string;
  @ManyToMany(() => Book, (book) => book.tags) books!: any[];
}

@Entity()
export class Cover {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column() colour!: string;
  @OneToOne(() => Book, (book) => book.cover) book!: any;
}

@Entity()
export class Shelf {
  @PrimaryColumn({ length: 20 }) room!: string;
  @PrimaryColumn({ length: 20 }) slot!: string;
  @Column({ default: 10 }) width!: number;
  @OneToMany(() => Book, (book) => book.shelf) books!: any[];
}

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 50 }) title!: string;
  @Column('varchar', { unique: true, nullable: true, length: 20 }) isbn!: string | null;
  @Column('simple-enum', { enum: ['novel', 'poem'], default: 'novel' }) genre!: string;
  @Column('int', { nullable: true }) year!: number | null;
  @Column('decimal', { precision: 6, scale: 2, nullable: true }) price!: string | null;
  @Column('bigint', { nullable: true }) copies!: string | null;
  @Column('date', { nullable: true }) published!: string | null;
  @Column({ type: Date, nullable: true }) reviewed!: Date | null;
  @Column({ default: false }) signed!: boolean;
  @Column('simple-json', { nullable: true }) labels!: string[] | null;
  @Column('json', { nullable: true }) meta!: object | null;
  @Column({ default: 'reader' }) role!: string;
  @Column('varchar', { select: false, nullable: true }) password!: string | null;
  @Exclude() @Column({ default: 'hidden margin' }) margin!: string;
  @VersionColumn() version!: number;
  @UpdateDateColumn() updated!: Date;
  @ManyToOne(() => Author, (author) => author.books) author!: Author | null;
  @ManyToOne(() => Publisher, { eager: true }) publisher!: Publisher | null;
  @ManyToOne(() => Shelf, (shelf) => shelf.books) shelf!: Shelf | null;
  @OneToOne(() => Cover, (cover) => cover.book) @JoinColumn() cover!: Cover | null;
  @ManyToMany(() => Tag, (tag) => tag.books) @JoinTable() tags!: Tag[];
}

@Entity()
export class Product {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToMany(() => Order, (order) => order.products) orders!: any[];
}

@Entity()
export class Order {
  @PrimaryGeneratedColumn() id!: number;
  @Column() customer!: number;
  @Column({ default: 'open' }) status!: string;
  @DeleteDateColumn() deleted!: Date | null;
  @ManyToMany(() => Product, (product) => product.orders) @JoinTable() products!: Product[];
  @OneToMany(() => Line, (line) => line.order) lines!: any[];
}

@Entity()
export class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column() quantity!: number;
  @ManyToOne(() => Order, (order) => order.lines, { nullable: false }) order!: Order;
}

@Entity()
export class Audit {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
}

export const ENTITIES = [Publisher, Author, Tag, Cover, Shelf, Book, Product, Order, Line, Audit];
