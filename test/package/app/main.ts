import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module.js';

void NestFactory.create(AppModule, { logger: ['error'] }).then(async (app) => {
  Object.assign(globalThis, { app });
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
});
