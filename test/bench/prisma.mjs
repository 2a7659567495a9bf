import { buildSync } from 'esbuild';
import { fillBooks } from './books.mjs';
import { importTypeScript, startPostgres } from './postgres.mjs';
import { compareServers } from './server-cpu.mjs';

const { generate } = await importTypeScript('../prisma/generate.ts');
const folder = await generate(
  'postgres',
  `model Author {
    id Int @id @default(autoincrement())
    books Book[]
    @@map("author")
  }
  model Book {
    id Int @id @default(autoincrement())
    title String
    genre String
    year Int
    pages Int
    signed Boolean
    authorId Int
    author Author @relation(fields: [authorId], references: [id])
    @@map("book")
  }`,
);
buildSync({
  stdin: {
    contents: `export * from './client/client.ts'; export { Book } from './hateoas/index.ts';`,
    resolveDir: folder,
  },
  outfile: `${folder}/built.mjs`,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});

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
