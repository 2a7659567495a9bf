import { buildSync } from 'esbuild';
import { importTypeScript } from './postgres.mjs';

/** Generates a Prisma client for the tables of books.mjs, and gives its folder. */
export function generateBooks() {
  return generateClient(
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
    authorId Int?
    author Author? @relation(fields: [authorId], references: [id])
    @@map("book")
  }`,
  );
}

export async function generateClient(database, models) {
  const { generate } = await importTypeScript('../prisma/generate.ts');
  const folder = await generate(database, models);
  buildSync({
    stdin: {
      contents: `export * from './client/client.ts'; export * as models from './hateoas/index.ts';`,
      resolveDir: folder,
    },
    outfile: `${folder}/built.mjs`,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
  return folder;
}
