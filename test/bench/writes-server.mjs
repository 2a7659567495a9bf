import { Body, Controller, Headers, Param, ParseIntPipe, Patch, Post, ValidationPipe } from '@nestjs/common';
import { IsBoolean, IsInt, IsOptional, IsString } from 'class-validator';
import { DataSource } from 'typeorm';
import { Author, Book, onPostgres, openBooks } from './books.mjs';
import { controller, cpuTime, createApp, serveParent } from './nest-app.mjs';
import { openPrismaBooks } from './prisma-books.mjs';

const [orm, adapter, kind, port, folder] = process.argv.slice(2);
const RULES = { title: IsString, genre: IsString, year: IsInt, pages: IsInt, signed: IsBoolean };

/** @param optional further fields, which may be left out */
function dtoOf(required, optional) {
  class BookDto {}
  for (const [name, rule] of Object.entries({ ...required, ...optional })) rule()(BookDto.prototype, name);
  for (const name of Object.keys(optional)) IsOptional()(BookDto.prototype, name);
  return BookDto;
}

const ORMS = {
  async TypeORM() {
    const source = await openBooks(onPostgres(port));
    const books = source.getRepository(Book);
    return {
      provider: { provide: DataSource, useValue: source },
      types: { Author, Book },
      create: ({ authorId, ...values }) =>
        books.save(books.create({ ...values, author: authorId && { id: authorId } })),
      update: async (id, values) => books.save(books.merge(await books.findOneByOrFail({ id }), values)),
    };
  },
  async Prisma() {
    const { PrismaClient, prisma, ...types } = await openPrismaBooks(folder, port);
    return {
      provider: { provide: PrismaClient, useValue: prisma },
      types,
      options: { client: PrismaClient },
      create: (data) => prisma.book.create({ data }),
      update: (id, data) => prisma.book.update({ where: { id }, data }),
    };
  },
};
const { provider, types, options, create, update } = await ORMS[orm]();

function toItem({ author: _, ...row }, host, hasAuthor = true) {
  const href = `http://${host}/books/${row.id}`;
  return { ...row, _links: { self: { href }, author: hasAuthor ? { href: `${href}/author` } : undefined } };
}

const KINDS = {
  'by hand'() {
    const body = (expectedType) =>
      Body(
        new ValidationPipe({ expectedType, whitelist: true, forbidNonWhitelisted: true, transform: true }),
      );
    const Books = controller('books', {
      create: {
        path: '',
        method: Post,
        params: [Headers('host'), body(dtoOf(RULES, { authorId: IsInt }))],
        handle: async (host, values) => toItem(await create(values), host, !!values.authorId),
      },
      update: {
        path: ':id',
        method: Patch,
        params: [Headers('host'), Param('id', ParseIntPipe), body(dtoOf({}, RULES))],
        handle: async (host, id, values) => toItem(await update(id, values), host),
      },
    });
    return { controllers: [Books] };
  },
  async generated() {
    const { HateoasModule } = await import('nestjs-hateoas');
    const { RepositoryController } = await import(`nestjs-hateoas/${orm.toLowerCase()}`);
    class Authors extends RepositoryController(types.Author, { ...options }) {}
    class Books extends RepositoryController(types.Book, {
      ...options,
      create: dtoOf(RULES, { author: IsString }),
      update: dtoOf(RULES, {}),
      jsonPatch: true,
      associations: { author: {} },
    }) {}
    Controller('authors')(Authors);
    Controller('books')(Books);
    return { imports: [HateoasModule], controllers: [Authors, Books], providers: [provider] };
  },
};

await serveParent(await createApp(adapter, await KINDS[kind]()), cpuTime);
