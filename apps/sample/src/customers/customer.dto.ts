import { ApiProperty } from '@nestjs/swagger';
import { IsEmail, IsString, Length } from 'class-validator';

export class UpdateCustomerDto {
  @IsString()
  @Length(1, 80)
  @ApiProperty()
  name!: string;

  @IsEmail()
  @ApiProperty()
  email!: string;
}
