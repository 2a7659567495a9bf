import { ApiPropertyOptional } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import {
  IsEnum,
  IsInt,
  IsOptional,
  IsString,
  Length,
  Max,
  MaxLength,
  Min,
  ValidateIf,
} from 'class-validator';
import { Category } from './product.entity.js';

export class ProductFilter {
  @IsOptional()
  @IsString()
  @MaxLength(50)
  @ApiPropertyOptional({ description: 'Part of the name' })
  q?: string;

  // An HTML form sends a choice that was left open as empty text.
  @Transform(({ value }: { value: unknown }) => value || undefined)
  @IsOptional()
  @IsEnum(Category)
  @ApiPropertyOptional({ enum: Category })
  category?: Category;
}

export class UpdateProductDto {
  // @IsOptional() would also let null through.
  @ValidateIf((_, value) => value !== undefined)
  @IsString()
  @Length(1, 80)
  @ApiPropertyOptional()
  name?: string;

  @ValidateIf((_, value) => value !== undefined)
  @IsInt()
  @Min(1)
  @Max(1_000_000)
  @ApiPropertyOptional()
  price?: number;
}
