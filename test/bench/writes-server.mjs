import {
  Body,
  ConflictException,
  Controller,
  Headers,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  ValidationPipe,
} from '@nestjs/common';
import { IsBoolean, IsInt, IsOptional, IsString } from 'class-validator';
import { DataSource } from 'typeorm';
import { Author, Book, onPostgres, openBooks } from './books.mjs';
import { controller, cpuTime, createApp, serveParent } from './nest-app.mjs';
import { openPrismaBooks } from './prisma-books.mjs';

const [orm, adapter, kind, port, folder, write] = process.argv.slice(2);
const hasAction = write === 'An action';
const isNovel = (book) => book.genre === 'novel';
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
      updateLocked: (id, change) =>
        source.transaction(async (manager) => {
          const book = await manager.findOneOrFail(Book, {
            where: { id },
            lock: { mode: 'for_no_key_update' },
          });
          return manager.save(Object.assign(book, change(book)));
        }),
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
      updateLocked: (id, change) =>
        prisma.$transaction(async (client) => {
          const [book] = await client.$queryRaw`SELECT * FROM book WHERE id = ${id} FOR NO KEY UPDATE`;
          return client.book.update({ where: { id }, data: change(book) });
        }),
    };
  },
};
const { provider, types, options, create, update, updateLocked } = await ORMS[orm]();

function toItem({ author: _, ...row }, host, hasAuthor = true) {
  const href = `http://${host}/books/${row.id}`;
  const [author, rename] = [
    hasAuthor ? { href: `${href}/author` } : undefined,
    hasAction ? { href: `${href}/rename` } : undefined,
  ];
  return { ...row, _links: { self: { href }, author, rename } };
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
      rename: {
        path: ':id/rename',
        method: Post,
        params: [Headers('host'), Param('id', ParseIntPipe), body(dtoOf({ title: IsString }, {}))],
        async handle(host, id, { title }) {
          const change = (book) => {
            if (!isNovel(book)) throw new ConflictException();
            return { title };
          };
          return toItem(await updateLocked(id, change), host);
        },
      },
    });
    return { controllers: [Books] };
  },
  async generated() {
    const { HateoasModule } = await import('nestjs-hateoas');
    const { Action, RepositoryController } = await import(`nestjs-hateoas/${orm.toLowerCase()}`);
    class Authors extends RepositoryController(types.Author, { ...options }) {}
    class Books extends RepositoryController(types.Book, {
      ...options,
      create: dtoOf(RULES, { author: IsString }),
      update: dtoOf(RULES, {}),
      jsonPatch: true,
      associations: { author: {} },
    }) {}
    if (hasAction) {
      const descriptor = {
        value: (book, { title }) => void (book.title = title),
        writable: true,
        configurable: true,
      };
      const action = Action({ input: dtoOf({ title: IsString }, {}), when: isNovel });
      Object.defineProperty(
        Books.prototype,
        'rename',
        Reflect.decorate([action], Books.prototype, 'rename', descriptor),
      );
    }
    Controller('authors')(Authors);
    Controller('books')(Books);
    return { imports: [HateoasModule], controllers: [Authors, Books], providers: [provider] };
  },
};

await serveParent(await createApp(adapter, await KINDS[kind]()), cpuTime);
