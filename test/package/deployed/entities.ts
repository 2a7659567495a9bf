import { Exclude, Expose, Transform } from 'class-transformer';
import { IsString } from 'class-validator';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') title!: string;
  @Column('text', { default: 'secret' }) @Exclude() note!: string;
}

export class BookDto {
  @IsString() @Transform(({ value }) => String(value).trim()) title!: string;
}

export class RenameDto {
  @IsString() @Expose({ name: 'full_name' }) fullName!: string;
}

export class Member {
  id = 1;
  name = 'Ann';
  @Exclude() password = 'secret';
}
