import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CustomersModule } from '../customers/customers.module.js';
import { ProductsModule } from '../products/products.module.js';
import { CustomerOrdersProcessor } from './customer-orders.processor.js';
import { OrderChoices } from './order-choices.js';
import { OrderReferences } from './order-references.js';
import { OrderAssembler } from './order.assembler.js';
import { Order } from './order.entity.js';
import { OrdersController } from './orders.controller.js';
import { OrdersService } from './orders.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([Order]), ProductsModule, CustomersModule],
  controllers: [OrdersController],
  providers: [OrdersService, OrderAssembler, OrderChoices, OrderReferences, CustomerOrdersProcessor],
})
export class OrdersModule {}
