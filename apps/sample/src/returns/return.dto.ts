import { IsNotEmpty, IsString, MaxLength } from 'class-validator';
import { FormField } from 'nestjs-hateoas';

export class UpdateReturnDto {
  @IsString()
  @IsNotEmpty()
  @MaxLength(500)
  @FormField({ type: 'textarea' })
  reason!: string;
}

export class CreateReturnDto extends UpdateReturnDto {
  /** The link of a product. Its form offers the catalogue to pick from. */
  @IsString()
  product!: string;
}

export class RejectionDto {
  @IsString()
  @IsNotEmpty()
  @MaxLength(500)
  answer!: string;
}
