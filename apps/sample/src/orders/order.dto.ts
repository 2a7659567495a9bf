import { ApiProperty, ApiPropertyOptional, PickType } from '@nestjs/swagger';
import { Transform, Type } from 'class-transformer';
import {
  ArrayMaxSize,
  ArrayNotEmpty,
  IsEnum,
  IsInt,
  IsObject,
  IsOptional,
  IsString,
  Length,
  MaxLength,
  Min,
  ValidateNested,
} from 'class-validator';
import { FormField } from 'nestjs-hateoas';

export enum PaymentMethod {
  Card = 'card',
  Invoice = 'invoice',
}

export class Address {
  @IsString()
  @Length(1, 80)
  @ApiProperty()
  street!: string;

  @IsString()
  @Length(1, 80)
  @ApiProperty()
  city!: string;
}

export class CreateOrderDto {
  @IsString()
  @ApiProperty({ description: 'A link to the customer', example: '/customers/1' })
  customer!: string;

  @IsString({ each: true })
  @ArrayNotEmpty()
  @ArrayMaxSize(20)
  @ApiProperty({ type: [String], description: 'Links to the products', example: ['/products/1'] })
  products!: string[];

  @FormField({ type: 'textarea' })
  @IsOptional()
  @IsString()
  @MaxLength(200)
  @ApiPropertyOptional()
  note?: string;

  // A form has no way to send null, so an address whose fields are all empty means none.
  @Transform(({ value }: { value: unknown }) =>
    value instanceof Address && Object.values(value).every((field) => field === '' || field == null)
      ? null
      : value,
  )
  @IsOptional()
  @IsObject()
  @ValidateNested()
  @Type(() => Address)
  @ApiPropertyOptional({ type: Address, nullable: true })
  address?: Address | null;
}

export class UpdateOrderDto extends PickType(CreateOrderDto, ['note', 'address']) {}

export class PayOrderDto {
  @IsOptional()
  @IsEnum(PaymentMethod)
  @ApiPropertyOptional({ enum: PaymentMethod })
  method?: PaymentMethod = PaymentMethod.Card;
}

export class OrderFilter {
  @IsOptional()
  @Type(() => Number)
  @IsInt()
  @ApiPropertyOptional({ description: 'The id of a customer' })
  customer?: number;

  @IsOptional()
  @Type(() => Number)
  @IsInt()
  @Min(1)
  @ApiPropertyOptional({ description: 'The cursor that a next link holds' })
  before?: number;
}
