import { fillBooks } from './books.mjs';
import { generateBooks } from './generate-books.mjs';
import { startPostgres } from './postgres.mjs';
import { compareServers } from './server-cpu.mjs';

const JSON_TYPE = 'application/json';
const post = (number, more) => ({
  method: 'POST',
  type: JSON_TYPE,
  body: { title: `Book ${number}`, genre: 'novel', year: 1990, pages: 100, signed: false, ...more },
});
// Each changes its row, and no two at once have the same.
const patch = (number, type, body) => ({ method: 'PATCH', path: `/${(number % 1000) + 1}`, type, body });
const WRITES = {
  POST: (_, number) => post(number),
  'POST with a link': (name, number) =>
    post(number, name === 'by hand' ? { authorId: 1 } : { author: '/authors/1' }),
  PATCH: (_, number) => patch(number, JSON_TYPE, { title: `Title ${number}` }),
  'JSON Patch': (name, number) =>
    name === 'by hand'
      ? WRITES.PATCH(name, number)
      : patch(number, 'application/json-patch+json', [
          { op: 'replace', path: '/title', value: `Title ${number}` },
        ]),
  'An action': (name, number) => ({
    ...WRITES.PATCH(name, number),
    method: 'POST',
    path: `/${(number % 1000) + 1}/rename`,
  }),
};

const folder = await generateBooks();
const { port, stop } = await startPostgres();
try {
  await fillBooks(port);
  for (const orm of ['TypeORM', 'Prisma'])
    for (const adapter of ['express', 'fastify'])
      for (const [kind, write] of Object.entries(WRITES)) {
        const title = `${orm}, ${adapter}, ${kind}`;
        if (!new RegExp(process.env.ONLY ?? '').test(title)) continue;
        const server = (variant) => [orm, adapter, variant, `${port}`, folder, kind, '/books'];
        await compareServers({
          title,
          file: 'writes-server.mjs',
          count: 300,
          // The threads that compile and collect garbage make a round's time vary by half.
          flags: ['--single-threaded', '--no-memory-reducer'],
          variants: { 'by hand': server('by hand'), 'nestjs-hateoas': server('generated') },
          against: { 'nestjs-hateoas': 'by hand' },
          comparable: ({ id, ...body }) =>
            JSON.parse(JSON.stringify(body).replaceAll(`/books/${id}`, '/books/n')),
          write,
        });
      }
} finally {
  await stop();
}
