import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CatalogueSuppliersProcessor } from './catalogue-suppliers.processor.js';
import { Supplier } from './supplier.entity.js';
import { SuppliersController } from './suppliers.controller.js';

@Module({
  imports: [TypeOrmModule.forFeature([Supplier])],
  controllers: [SuppliersController],
  providers: [CatalogueSuppliersProcessor],
})
export class SuppliersModule {}
