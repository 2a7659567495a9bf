import { Controller } from '@nestjs/common';
import { HateoasModule } from 'nestjs-hateoas';
import { DataSource } from 'typeorm';
import { Book, onPostgres, openBooks } from './books.mjs';
import { cpuTime, createApp, serveParent } from './nest-app.mjs';
import { openPrismaBooks } from './prisma-books.mjs';

const [adapter, orm, kind, port, folder] = process.argv.slice(2);
const prisma = orm === 'Prisma' && (await openPrismaBooks(folder, port));
const { Action, RepositoryController } = await import(`nestjs-hateoas/${orm.toLowerCase()}`);

const RULES = {
  none: {},
  // Half of the rows offer two actions, and the others one.
  some: { sign: (book) => !book.signed, shelve: (book) => !book.signed, auction: (book) => book.signed },
  all: {
    sign: (book) => book.year > 0,
    shelve: (book) => book.pages >= 0,
    auction: (book) => book.genre === 'novel',
  },
};

class Books extends RepositoryController(prisma ? prisma.Book : Book, {
  ...(prisma && { client: prisma.PrismaClient }),
  associations: { author: { fields: ['id'] } },
}) {}
for (const [name, when] of Object.entries(RULES[kind])) {
  const descriptor = { value: (book) => void (book.signed = true), writable: true, configurable: true };
  Object.defineProperty(
    Books.prototype,
    name,
    Reflect.decorate([Action({ when })], Books.prototype, name, descriptor),
  );
}
Controller('books')(Books);

const database = prisma
  ? { provide: prisma.PrismaClient, useValue: prisma.prisma }
  : { provide: DataSource, useValue: await openBooks(onPostgres(port)) };
await serveParent(
  await createApp(adapter, { imports: [HateoasModule], controllers: [Books], providers: [database] }),
  cpuTime,
);
