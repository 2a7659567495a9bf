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
  return (await importTypeScript('../prisma/generate.ts')).generateBundle(database, models);
}
