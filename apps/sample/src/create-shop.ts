import type { INestApplication, NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';

export async function createShop(
  options: NestApplicationOptions = { logger: ['error', 'warn'] },
): Promise<INestApplication> {
  const app = await NestFactory.create(AppModule, options);
  const description = new DocumentBuilder().setTitle('Shop').setVersion('1').addBearerAuth().build();
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, description));
  return app;
}
