import { fillBooks } from './books.mjs';
import { generateBooks } from './generate-books.mjs';
import { startPostgres } from './postgres.mjs';
import { compareServers } from './server-cpu.mjs';

const folder = await generateBooks();
const { port, stop } = await startPostgres();
try {
  await fillBooks(port);
  for (const orm of ['TypeORM', 'Prisma'])
    for (const adapter of ['express', 'fastify']) {
      const title = `${orm}, ${adapter}, a page of 100`;
      if (!new RegExp(process.env.ONLY ?? '').test(title)) continue;
      const server = (kind) => [adapter, orm, kind, `${port}`, folder, '/books?page=3&size=100'];
      await compareServers({
        title,
        file: 'actions-server.mjs',
        count: 100,
        variants: {
          'no actions': server('none'),
          'three, by state': server('some'),
          'three, all on offer': server('all'),
        },
        against: { 'three, by state': 'no actions', 'three, all on offer': 'no actions' },
        comparable: ({ _embedded }) => _embedded.books.map((book) => ({ ...book, _links: book._links.self })),
      });
    }
} finally {
  await stop();
}
