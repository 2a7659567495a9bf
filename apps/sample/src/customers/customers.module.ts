import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ProductsModule } from '../products/products.module.js';
import { CustomerAssembler } from './customer.assembler.js';
import { Customer } from './customer.entity.js';
import { CustomersController } from './customers.controller.js';
import { CustomersService } from './customers.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([Customer]), ProductsModule],
  controllers: [CustomersController],
  providers: [CustomersService, CustomerAssembler],
  exports: [CustomersService, CustomerAssembler],
})
export class CustomersModule {}
