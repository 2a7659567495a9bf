import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Return } from './return.entity.js';
import { ReturnsController } from './returns.controller.js';

@Module({ imports: [TypeOrmModule.forFeature([Return])], controllers: [ReturnsController] })
export class ReturnsModule {}
