import { ApiProperty } from '@nestjs/swagger';
import { Exclude } from 'class-transformer';
import { Column, Entity, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';

export enum Category {
  Kitchen = 'kitchen',
  Garden = 'garden',
  Office = 'office',
}

@Entity()
export class Product {
  @PrimaryGeneratedColumn()
  @ApiProperty()
  id!: number;

  @Column('text')
  @ApiProperty()
  name!: string;

  @Column('text')
  @ApiProperty({ enum: Category })
  category!: Category;

  @Column('integer')
  @ApiProperty({ description: 'In cents' })
  price!: number;

  @VersionColumn()
  @Exclude()
  version!: number;
}
