import { Module } from '@nestjs/common';
import { HomeController } from './home.controller.js';
import { RelsController } from './rels.controller.js';

@Module({ controllers: [HomeController, RelsController] })
export class HomeModule {}
