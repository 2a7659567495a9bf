import assert from 'node:assert/strict';
import { Controller } from '@nestjs/common';
import { HateoasModule } from 'nestjs-hateoas';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { DataSource } from 'typeorm';
import { z } from 'zod';
import { Book, onPostgres, openBooks } from './books.mjs';
import { createApp } from './nest-app.mjs';
import { startPostgres } from './postgres.mjs';
import { alternate, report } from './rounds.mjs';
import { compareServers } from './server-cpu.mjs';

const { port, stop } = await startPostgres();
const source = await openBooks({ ...onPostgres(port), synchronize: true });
let app;
try {
  await source.query(`INSERT INTO author SELECT generate_series(1, 1000);
    INSERT INTO book (title, genre, year, pages, signed, "authorId")
      SELECT 'Book ' || n, 'novel', 1900 + n % 120, n % 900, n % 2 = 0, 1 + n % 1000 FROM generate_series(1, 1000000) n;
    CREATE INDEX ON book (year, id) INCLUDE (genre);
    CREATE INDEX ON book (year DESC, id);
    CREATE INDEX ON book (title, id)`);
  await source.query('VACUUM ANALYZE');

  const create = z.object({
    title: z.string(),
    genre: z.string(),
    year: z.number(),
    pages: z.number(),
    signed: z.boolean(),
    authorId: z.number(),
  });
  class Books extends RepositoryController(Book, {
    create,
    bulk: true,
    filterable: { id: ['gte'], year: ['eq'], title: ['gte'] },
    sortable: ['year', 'title'],
    paging: { cursor: true },
    associations: { author: { fields: ['id'] } },
  }) {}
  Controller('books')(Books);
  app = await createApp('fastify', {
    imports: [HateoasModule],
    controllers: [Books],
    providers: [{ provide: DataSource, useValue: source }],
  });
  await app.listen(0, '127.0.0.1');
  const books = `${await app.getUrl()}/books`;

  // Some 8,000 rows have each year, and a cursor lies near the end of the last of them.
  for (const [sort, late] of [
    ['year,asc', 'year=2019&id.gte=900000'],
    ['year,desc', 'year=1900&id.gte=900000'],
    ['title,asc', 'title.gte=Book 999'],
  ]) {
    const first = `${books}?size=20&sort=${sort}`;
    const { _links } = await (await fetch(`${first}&${late}`)).json();
    const cursor = new URL(_links.next.href).searchParams.get('cursor');
    const reading = (url) => async () => {
      const start = performance.now();
      const { _embedded } = await (await fetch(url)).json();
      assert.equal(_embedded.books.length, 20);
      return (performance.now() - start) * 1000;
    };
    const timers = { 'the first': reading(first), 'near the end': reading(`${first}&cursor=${cursor}`) };
    await alternate(timers, 1500);
    report(
      `A page of 20 among 1,000,000 rows by cursor, sorted by ${sort}`,
      'µs',
      await alternate(timers, 1000),
      {
        'near the end': 'the first',
      },
    );
  }

  for (const adapter of ['express', 'fastify']) {
    const path = '/books?genre=novel&year.gte=1990&year.lte=1991&page=3&size=100&sort=year,asc';
    const server = (kind, target = path) => [adapter, kind, `${port}`, target];
    await compareServers({
      title: `${adapter}, a filtered page of 100 among 1,000,000 rows`,
      file: 'repository-server.mjs',
      count: 80,
      // Each request keeps the database busy for long.
      warmUp: 2400,
      variants: {
        'by hand': server('by hand'),
        'nestjs-hateoas': server('generated'),
        'nestjs-paginate': server(
          'paginate',
          '/books?filter.genre=novel&filter.year=$btw:1990,1991&page=4&limit=100&sortBy=year:ASC&sortBy=id:ASC',
        ),
        '@dataui/crud': server(
          'crud',
          '/books?filter=genre||$eq||novel&filter=year||$between||1990,1991&page=4&limit=100&sort=year,ASC&sort=id,ASC',
        ),
      },
      against: { 'nestjs-hateoas': 'by hand', 'nestjs-paginate': 'by hand', '@dataui/crud': 'by hand' },
      // The peers send the same rows, in documents of their own.
      comparable(body) {
        assert.equal((body.data ?? body._embedded.books).length, 100);
        return body.data ? undefined : body;
      },
    });
  }

  const rows = Array.from({ length: 1000 }, (_, index) => ({
    title: `New ${index}`,
    genre: 'poem',
    year: 2026,
    pages: index,
    signed: false,
    authorId: 1 + index,
  }));
  const posting = (bodies) => async () => {
    const start = performance.now();
    for (const body of bodies) {
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(books, { method: 'POST', headers, body: JSON.stringify(body) });
      assert.equal(response.status, 201, await response.text());
    }
    return performance.now() - start;
  };
  const timers = { '1,000 requests': posting(rows), 'one request': posting([rows]) };
  await alternate(timers, 3);
  report('Creating 1,000 rows, each with another author', 'ms', await alternate(timers, 11), {
    'one request': '1,000 requests',
  });
} finally {
  await app?.close();
  await source.destroy();
  await stop();
}
