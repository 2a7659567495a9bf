import { expect, it } from 'vitest';
import { compile } from './examples.js';

const ENTITIES = `
import { RepositoryController } from 'nestjs-hateoas/typeorm';
class Address { city!: string | null }
class Author { name!: string; address!: Address; books!: Book[]; mentor?: Promise<Author>; save() {} }
class Book { title!: string; printed!: Date; author!: Author | null; tags!: { code: string }[] }
`;

it('has the compiler refuse a path or an operator that does not exist', () => {
  const wrong = [
    "sortable: ['titel']",
    "sortable: ['author.nme']",
    "sortable: ['author.address.town']",
    "sortable: ['author.save']",
    "sortable: ['title.length']",
    "sortable: ['printed.getTime']",
    "filterable: ['tags.code']",
    "filterable: { 'author.nme': ['eq'] }",
    "filterable: { title: ['like'] }",
  ];
  const right =
    "sortable: ['title', 'author.address.city', 'author.mentor.name'], filterable: { tags: ['eq'], 'author.books': ['null'] }";
  const programs = [right, ...wrong].map((options, index) => [
    `path${index}`,
    `${ENTITIES}RepositoryController(Book, { ${options} });`,
  ]);
  const errors = compile(Object.fromEntries(programs)).errors();
  expect(errors.map((error) => Number(/path(\d+)/.exec(error)![1]))).toEqual(
    wrong.map((_, index) => index + 1),
  );
});
