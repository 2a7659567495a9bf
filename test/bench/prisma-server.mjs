import { Controller, Headers, Param, ParseIntPipe, Query } from '@nestjs/common';
import { controller, cpuTime, createApp, serveParent } from './nest-app.mjs';
import { pageOf } from './page-by-hand.mjs';
import { openPrismaBooks } from './prisma-books.mjs';

const [adapter, kind, port, folder] = process.argv.slice(2);
const { PrismaClient, Book, prisma } = await openPrismaBooks(folder, port);

const toItem = ({ id, title, genre, year, pages, signed, authorId }, base) => ({
  id,
  title,
  genre,
  year,
  pages,
  signed,
  authorId,
  _links: { self: { href: `${base}/${id}` }, author: { href: `${base}/${id}/author` } },
});

async function list(host, number, size) {
  const base = `http://${host}/books`;
  const [rows, total] = await Promise.all([
    prisma.book.findMany({ orderBy: { id: 'asc' }, skip: number * size, take: size }),
    prisma.book.count(),
  ]);
  return pageOf(
    rows.map((row) => toItem(row, base)),
    number,
    size,
    total,
    `${base}?`,
  );
}

const KINDS = {
  'by hand': () => ({
    controllers: [
      controller('books', {
        list: {
          path: '',
          handle: list,
          params: [Headers('host'), Query('page', ParseIntPipe), Query('size', ParseIntPipe)],
        },
        one: {
          path: ':id',
          params: [Headers('host'), Param('id', ParseIntPipe)],
          handle: async (host, id) =>
            toItem(await prisma.book.findUnique({ where: { id } }), `http://${host}/books`),
        },
      }),
    ],
  }),
  async generated() {
    const { HateoasModule } = await import('nestjs-hateoas');
    const { RepositoryController } = await import('nestjs-hateoas/prisma');
    class Books extends RepositoryController(Book, {
      client: PrismaClient,
      associations: { author: { fields: ['id'] } },
    }) {}
    Controller('books')(Books);
    return {
      imports: [HateoasModule],
      controllers: [Books],
      providers: [{ provide: PrismaClient, useValue: prisma }],
    };
  },
};

await serveParent(await createApp(adapter, await KINDS[kind]()), cpuTime);
