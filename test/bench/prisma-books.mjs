import { createRequire } from 'node:module';

/** The generated client and class for the tables of books.mjs, from the folder that `generateBooks` gave. */
export async function openPrismaBooks(folder, port) {
  const { PrismaClient, models } = await import(`${folder}/built.mjs`);
  const { PrismaPg } = createRequire(`${folder}/`)('@prisma/adapter-pg');
  const adapter = new PrismaPg(`postgresql://test@127.0.0.1:${port}/postgres`);
  return { PrismaClient, ...models, prisma: new PrismaClient({ adapter }) };
}
