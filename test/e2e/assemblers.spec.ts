import { Controller, Get, Module } from '@nestjs/common';
import { Assemblers, EntityModel, Link, RepresentationModelAssembler } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';

class Book {
  id = 1;
}
const assemblerOf = (typeOrRel: any) =>
  class extends RepresentationModelAssembler<Book> {
    #path = '/books';
    constructor() {
      super(typeOrRel);
    }
    toModel(book: Book) {
      return EntityModel.of(book, Link.of(`${this.#path}/${book.id}`));
    }
  };

it('finds an assembler by type, parent type or rel, also from a constructor', async () => {
  @Controller()
  class Books {
    private readonly books;
    constructor(assemblers: Assemblers) {
      this.books = assemblers.of(Book);
    }
    @Get() list() {
      return this.books.toCollectionModel([new Book()]);
    }
  }
  const [ByType, ByRel] = [assemblerOf(Book), assemblerOf('titles')];
  const late = {
    provide: 'late',
    useFactory: () => new Promise((resolve) => setTimeout(resolve, 20, new ByType())),
  };
  @Module({ providers: [late, ByRel] })
  class Elsewhere {}
  const { app, json } = await startApp('express', { controllers: [Books], imports: [Elsewhere] });
  expect((await json('/'))._embedded.books).toEqual([{ id: 1, _links: { self: { href: '/books/1' } } }]);
  expect(app.get(Assemblers).of(class Novel extends Book {})).toBeInstanceOf(ByType);
  expect(app.get(Assemblers).of('titles')).toBeInstanceOf(ByRel);
});

it('names what is missing or doubled', async () => {
  class One extends assemblerOf(Book) {}
  class Two extends assemblerOf(Book) {}
  const assemblers = (await startApp('express', { providers: [One, Two] })).app.get(Assemblers);
  expect(() => assemblers.of(Book)).toThrow('One and Two all assemble Book');
  expect(() => assemblers.of('other')).toThrow('No assembler is known for "other"');
});
