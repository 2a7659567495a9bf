import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CatalogueSuppliersProcessor } from './catalogue-suppliers.processor.js';
import { DeliveriesController } from './deliveries.controller.js';
import { Delivery } from './delivery.entity.js';
import { Supplier } from './supplier.entity.js';
import { SuppliersController } from './suppliers.controller.js';

@Module({
  imports: [TypeOrmModule.forFeature([Supplier, Delivery])],
  controllers: [SuppliersController, DeliveriesController],
  providers: [CatalogueSuppliersProcessor],
})
export class SuppliersModule {}
