import { fillBooks } from './books.mjs';
import { startPostgres } from './postgres.mjs';
import { compareServers } from './server-cpu.mjs';

const { port, stop } = await startPostgres();
try {
  await fillBooks(port);

  for (const adapter of ['express', 'fastify'])
    for (const [title, count, path, peerPath] of [
      ['a page of 100', 100, '/books?page=3&size=100', '/books?page=4&limit=100&sort=id,ASC'],
      ['one item', 400, '/books/500', '/books/500'],
    ]) {
      const server = (kind, target = path) => [adapter, kind, `${port}`, target];
      await compareServers({
        title: `${adapter}, ${title}`,
        file: 'repository-server.mjs',
        count,
        variants: {
          'by hand': server('by hand'),
          'nestjs-hateoas': server('generated'),
          '@dataui/crud': server('crud', peerPath),
        },
        against: { 'nestjs-hateoas': 'by hand', '@dataui/crud': 'by hand' },
        // The peer sends the same rows, with no links.
        comparable: (body, name) => (name === '@dataui/crud' ? undefined : body),
      });
    }
} finally {
  await stop();
}
