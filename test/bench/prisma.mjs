import { fillBooks } from './books.mjs';
import { generateBooks } from './generate-books.mjs';
import { startPostgres } from './postgres.mjs';
import { compareServers } from './server-cpu.mjs';

const folder = await generateBooks();
const { port, stop } = await startPostgres();
try {
  await fillBooks(port);
  for (const adapter of ['express', 'fastify'])
    for (const [title, count, path] of [
      ['a page of 100', 100, '/books?page=3&size=100'],
      ['one item', 400, '/books/500'],
    ]) {
      const server = (kind) => [adapter, kind, `${port}`, folder, path];
      await compareServers({
        title: `Prisma, ${adapter}, ${title}`,
        file: 'prisma-server.mjs',
        count,
        variants: { 'by hand': server('by hand'), 'nestjs-hateoas': server('generated') },
        against: { 'nestjs-hateoas': 'by hand' },
      });
    }
} finally {
  await stop();
}
