import { createRequire } from 'node:module';
import { Controller, Headers, Param, ParseIntPipe, Query } from '@nestjs/common';
import { Between, DataSource } from 'typeorm';
import { Book, onPostgres, openBooks } from './books.mjs';
import { controller, cpuTime, createApp, serveParent } from './nest-app.mjs';
import { pageOf } from './page-by-hand.mjs';

const [adapter, kind, port] = process.argv.slice(2);
const source = await openBooks(onPostgres(port));
const require = createRequire(new URL('crud-peer/', import.meta.url));
const books = source.getRepository(Book);

const toItem = ({ id, title, genre, year, pages, signed }, base) => ({
  id,
  title,
  genre,
  year,
  pages,
  signed,
  _links: { self: { href: `${base}/${id}` }, author: { href: `${base}/${id}/author` } },
});

async function list(host, number, size, genre, from, to) {
  const [rows, totalElements] = await books.findAndCount({
    where: genre ? { genre, year: Between(Number(from), Number(to)) } : {},
    order: genre ? { year: 'ASC', id: 'ASC' } : { id: 'ASC' },
    skip: number * size,
    take: size,
  });
  const filters = genre ? `genre=${genre}&year.gte=${from}&year.lte=${to}&` : '';
  const base = `http://${host}/books`;
  const items = rows.map((row) => toItem(row, base));
  return pageOf(items, number, size, totalElements, `${base}?${filters}`, genre ? '&sort=year,asc' : '');
}

const KINDS = {
  'by hand': () => ({
    controllers: [
      controller('books', {
        list: {
          path: '',
          handle: list,
          params: [
            Headers('host'),
            Query('page', ParseIntPipe),
            Query('size', ParseIntPipe),
            ...['genre', 'year.gte', 'year.lte'].map((name) => Query(name)),
          ],
        },
        one: {
          path: ':id',
          params: [Headers('host'), Param('id', ParseIntPipe)],
          handle: async (host, id) => toItem(await books.findOneByOrFail({ id }), `http://${host}/books`),
        },
      }),
    ],
  }),
  async generated() {
    const { HateoasModule } = await import('nestjs-hateoas');
    const { RepositoryController } = await import('nestjs-hateoas/typeorm');
    class Books extends RepositoryController(Book, {
      associations: { author: { fields: ['id'] } },
      filterable: { genre: ['eq'], year: ['gte', 'lte'] },
      sortable: ['year'],
    }) {}
    Controller('books')(Books);
    return {
      imports: [HateoasModule],
      controllers: [Books],
      providers: [{ provide: DataSource, useValue: source }],
    };
  },
  paginate() {
    const { paginate, Paginate } = require('nestjs-paginate');
    const config = { sortableColumns: ['year', 'id'], filterableColumns: { genre: true, year: true } };
    const handle = (query) => paginate(query, books, config);
    return { controllers: [controller('books', { list: { path: '', handle, params: [Paginate()] } })] };
  },
  crud() {
    class Books {
      service = new (require('@dataui/crud-typeorm').TypeOrmCrudService)(books);
    }
    Controller('books')(Books);
    require('@dataui/crud').Crud({ model: { type: Book } })(Books);
    return { controllers: [Books] };
  },
};

await serveParent(await createApp(adapter, await KINDS[kind]()), cpuTime);
