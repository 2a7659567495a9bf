import { IsInt, IsOptional, IsString, Max, MaxLength, Min } from 'class-validator';
import { FormField, linkTo, methodOn } from 'nestjs-hateoas';
import { ProductsController } from '../products/products.controller.js';

export class UpdateReviewDto {
  @IsInt()
  @Min(1)
  @Max(5)
  stars!: number;

  @IsOptional()
  @IsString()
  @MaxLength(500)
  @FormField({ type: 'textarea' })
  text?: string;
}

export class CreateReviewDto extends UpdateReviewDto {
  /** The link of a product. */
  @IsString()
  @FormField({ options: () => linkTo(methodOn(ProductsController).choices()).withRel('choices') })
  product!: string;
}
