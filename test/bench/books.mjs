import 'reflect-metadata';
import { Column, DataSource, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

export class Author {}
export class Book {}

for (const type of [Author, Book]) {
  PrimaryGeneratedColumn()(type.prototype, 'id');
  Entity()(type);
}
for (const [name, type] of Object.entries({
  title: 'text',
  genre: 'text',
  year: 'integer',
  pages: 'integer',
  signed: 'boolean',
}))
  Column(type)(Book.prototype, name);
ManyToOne(() => Author)(Book.prototype, 'author');

export const openBooks = (options) => new DataSource({ ...options, entities: [Author, Book] }).initialize();

export const onPostgres = (port) => ({
  type: 'postgres',
  host: '127.0.0.1',
  port: Number(port),
  username: 'test',
  database: 'postgres',
});

export async function fillBooks(port) {
  const source = await openBooks({ ...onPostgres(port), synchronize: true });
  await source.query('INSERT INTO author DEFAULT VALUES');
  await source.query(`INSERT INTO book (title, genre, year, pages, signed, "authorId")
    SELECT 'Book ' || n, 'novel', 1900 + n % 120, n % 900, n % 2 = 0, 1 FROM generate_series(1, 1000) n`);
  await source.query('VACUUM ANALYZE');
  await source.destroy();
}
