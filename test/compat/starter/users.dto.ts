import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { IsIn, IsInt, IsOptional, Min } from 'class-validator';

export class User {
  id!: number;
  name!: string;
  @Expose({ groups: ['admin'] }) email?: string;
  @Exclude({ toPlainOnly: true }) password?: string;
  @Transform(({ value }) => Promise.resolve(`https://files.example/${value}?signed`), { toPlainOnly: true })
  photo!: string;
}

export class ListUsersDto {
  @Type(() => Number) @IsInt() @Min(1) page: number = 1;
  @Type(() => Number) @IsInt() @Min(1) limit: number = 2;
  @IsOptional() @IsIn(['-id']) sort?: string;
}

export class UserPage {
  data!: User[];
  page!: number;
  hasNextPage!: boolean;
}
