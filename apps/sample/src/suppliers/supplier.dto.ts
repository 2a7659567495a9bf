import { Type } from 'class-transformer';
import { IsInt, IsOptional, IsString, Length, Matches, MaxLength, Min } from 'class-validator';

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

export class DeliveryDto {
  @IsInt()
  @Min(1)
  quantity!: number;

  @IsInt()
  productId!: number;

  /** A POST to a supplier's deliveries fills it in. */
  @IsInt()
  supplierId!: number;
}

export class SupplyingQuery {
  @Type(() => Number)
  @IsInt()
  product!: number;
}
