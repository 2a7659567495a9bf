import { Type } from 'class-transformer';
import { IsInt, IsOptional, IsString, Length, Matches, MaxLength } from 'class-validator';

export class SupplierDto {
  @IsString()
  @Length(1, 80)
  name!: string;

  @Matches(/^[A-Z]{2}$/)
  country!: string;

  @IsOptional()
  @IsString()
  @MaxLength(34)
  bankAccount?: string;
}

export class SupplyingQuery {
  @Type(() => Number)
  @IsInt()
  product!: number;
}
