import { Controller, Module, type NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { halForms, HateoasModule, type HateoasOptions } from 'nestjs-hateoas';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
// @ts-expect-error -- this build has no types, and needs no file beside it
import driver from 'sql.js/dist/sql-wasm-inline.js';
import { DataSource } from 'typeorm';
import { Book, BookDto } from './entities.js';
import { AdminGuard, MemberAssembler, MembersController } from './members.js';

@Controller('books')
class BooksController extends RepositoryController(Book, { create: BookDto, update: BookDto }) {}

const openDatabase = () =>
  new DataSource({ type: 'sqljs', driver, entities: [Book], synchronize: true }).initialize();

export function createApp(ofNest: NestApplicationOptions = {}, options: HateoasOptions = {}) {
  @Module({
    imports: [HateoasModule.forRoot({ mediaTypes: [halForms()], linkGuards: [AdminGuard], ...options })],
    controllers: [MembersController, BooksController],
    providers: [MemberAssembler, { provide: DataSource, useFactory: openDatabase }],
  })
  class AppModule {}
  return NestFactory.create(AppModule, new ExpressAdapter(), { logger: ['warn', 'error'], ...ofNest });
}

export async function listen(options?: NestApplicationOptions) {
  const app = await createApp(options);
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
}
