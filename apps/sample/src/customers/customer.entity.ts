import { ApiProperty } from '@nestjs/swagger';
import { Exclude } from 'class-transformer';
import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { Product } from '../products/product.entity.js';

@Entity()
export class Customer {
  @PrimaryGeneratedColumn()
  @ApiProperty()
  id!: number;

  @Column('text')
  @ApiProperty()
  name!: string;

  @Column('text')
  @ApiProperty()
  email!: string;

  @Column('text')
  @Exclude()
  passwordHash!: string;

  @VersionColumn()
  @Exclude()
  version!: number;

  // The assembler embeds these, so they stay out of the properties.
  @ManyToMany(() => Product)
  @JoinTable()
  @Exclude()
  favourites?: Product[];
}
