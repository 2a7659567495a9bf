import { Controller, Get } from '@nestjs/common';
import { afford, EntityModel, halForms, linkTo, methodOn } from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { checkLinks } from 'nestjs-hateoas/testing';
import { describe, expect, it } from 'vitest';
import { BOOK_OPTIONS } from './controllers.js';
import { SETTINGS } from './databases.js';
import { Book } from './entities.js';
import { asCustomer, FORMS, URI_LIST, useLibrary } from './library.js';
import { RepositoryController, served } from './orm.js';

const options = { mediaTypes: [halForms()] };

describe.each(SETTINGS)('our client with a repository on %s and %s', (type, adapter) => {
  const { start } = useLibrary(type, adapter);

  it('makes every kind of change under requireIfMatch', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, { ...BOOK_OPTIONS, requireIfMatch: true }) {}
    const { url, json, ids } = await start({ controllers: [Books], options });
    const book = new Traverson(`${url}/books/1`);
    await book.submit('patch', { year: 1991 });
    await book.follow('tags').submit('add', { tags: ['/tags/new'] });
    await book.follow('tags', { rel: 'tags', index: 1 }).submit('unlink');
    await book.follow('author').submit('unlink');
    for await (const each of new Traverson(`${url}/books?genre=poem`).items()) await each.submit('remove');
    expect([await json('/books/1/author'), await ids('/books/1/tags'), await ids('/books')]).toEqual([
      undefined,
      ['new', 'red'],
      [1],
    ]);
    expect((await json('/books/1')).year).toBe(1991);
  });

  it.each([false, true])(
    'adds members twice in a row by a form of the item (requireIfMatch: %s)',
    async (requireIfMatch) => {
      @Controller('books')
      class Books extends RepositoryController(Book, { ...BOOK_OPTIONS, requireIfMatch }) {
        override async findOne(key: any) {
          const add = afford(
            { href: '/books/2/tags', method: 'POST', contentType: 'text/uri-list' },
            { name: 'tag' },
          );
          const model = await super.findOne(key);
          return model.add(model.getRequiredLink('self').withRel('about').andAffordance(add));
        }
      }
      const { url, ids } = await start({ controllers: [Books], options });
      const book = await new Traverson(`${url}/books/2`).get();
      for (const code of ['new', 'old']) await book.submit('tag', { uri: `/tags/${code}` });
      expect(await ids('/books/2/tags')).toEqual(expect.arrayContaining(['new', 'old']));
    },
  );

  it('keeps an empty text, an empty list and a false in a PUT', async () => {
    const { url, send, json } = await start({ options });
    await send('PATCH', '/books/1', { isbn: '', labels: [] });
    await new Traverson(`${url}/books/1`).submit('replace', { year: 1991 });
    expect(await json('/books/1')).toMatchObject({
      year: 1991,
      isbn: '',
      labels: [],
      signed: false,
      meta: { x: 1, y: 2 },
    });
  });

  it('overwrites no association or embedded row that has changed since it was shown', async () => {
    const { url, send, json } = await start({ options });
    const list = new Traverson(`${url}/books?year=1990&expand=author,tags`);
    const read = async () => (await list.get()).getEmbedded()[0]!;
    const stale = await read();
    await send('PATCH', '/authors/1', { name: 'Anne' });
    await expect(stale.follow('author').submit('patch', { name: 'Ann!' })).rejects.toMatchObject({
      status: 412,
    });
    await send('PATCH', '/books/1', { author: '/authors/2', tags: ['/tags/new'] });
    const changes = [{ author: '/authors/1' }, { tags: ['/tags/old'] }];
    for (const change of changes)
      await expect(stale.submit('patch', change)).rejects.toMatchObject({ status: 412 });
    await expect(stale.follow('author').submit('unlink')).rejects.toMatchObject({ status: 412 });
    for (const change of changes) await (await read()).submit('patch', change);
    expect((await json('/books/1/author')).name).toBe('Anne');
    await (await read()).follow('author').submit('unlink');
    expect(await json('/books/1/author')).toBeUndefined();
  });

  it.each([{ author: '/authors/2' }, { tags: ['/tags/new'] }])(
    'writes %j only over what a projection showed',
    async (change) => {
      const { url } = await start({ options });
      for (const shown of (await new Traverson(`${url}/books?projection=brief`).get()).getEmbedded()) {
        await shown.submit('patch', change);
        await expect(shown.submit('patch', change)).rejects.toMatchObject({ status: 412 });
      }
    },
  );

  it('gives all the members of an association, embedded or not, and unlinks them in turn', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, { ...BOOK_OPTIONS, requireIfMatch: true }) {}
    const { url, send, ids } = await start({ controllers: [Books], options });
    const all = async (path: string, rel: string) => {
      const found = [];
      for await (const item of new Traverson(url + path).items(rel)) found.push(item);
      return found;
    };
    for (let count = 0; count < 22; count++)
      await send('POST', '/books', { title: 'More', author: '/authors/1' });
    for (const path of ['/authors/1', '/authors/1?expand=books'])
      expect(await all(path, 'books')).toHaveLength(23);
    expect(await all('/authors/2', 'books')).toEqual([]);
    expect(await all('/books/1', 'author')).toMatchObject([{ content: { name: 'Ann' } }]);
    for (const tag of await all('/books/1', 'tags')) await tag.submit('unlink');
    expect(await ids('/books/1/tags')).toEqual([]);
    const page = await new Traverson(`${url}/books/1/tags`).get();
    for (const code of ['new', 'red']) await page.submit('add', { tags: [`/tags/${code}`] });
    expect(await ids('/books/1/tags')).toEqual(['new', 'red']);
  });

  it("replaces an association's members in an edit, unless what it has seen has changed", async () => {
    const { url, send, ids } = await start({ options });
    const author = new Traverson(`${url}/authors/1?expand=books`);
    await (await author.get()).submit('patch', { books: ['/books/2'] });
    for (const change of [
      () => send('PATCH', '/authors/1', { name: 'Anne' }),
      () => send('POST', '/authors/1/books', '/books/1', URI_LIST),
    ]) {
      const stale = await author.get();
      await change();
      await expect(stale.submit('patch', { books: [] })).rejects.toMatchObject({ status: 412 });
    }
    expect(await ids('/authors/1/books')).toEqual([1, 2]);
  });

  it('creates an item under the row that its list is filtered by', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, { ...BOOK_OPTIONS, filterable: ['author'] }) {}
    const { url } = await start({ controllers: [Books], options });
    const book = await new Traverson(`${url}/books?author=/authors/2`).submit('create', { title: 'Third' });
    expect((await book!.follow('author').get()).content.name).toBe('Bob');
  });

  it('prefills no hidden column, whoever offers the form', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, { ...BOOK_OPTIONS, hidden: ['isbn'] }) {}
    @Controller('elsewhere')
    class Elsewhere {
      @Get() show() {
        const form = afford(methodOn(Books).patch(1), { values: { title: 'First', isbn: 'hidden number' } });
        return EntityModel.of({}, linkTo(Elsewhere).withSelfRel().andAffordance(form));
      }
    }
    const { get } = await start({ controllers: [Books, Elsewhere], options });
    expect((await get('/elsewhere', FORMS)).text.match(/First|hidden number/g)).toEqual(['First']);
  });

  it('declares all that it sends, and what an override adds', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, BOOK_OPTIONS) {
      @ApiEntityModel(served(Book), { links: { about: 'More' } })
      override async findOne(key: any) {
        const model = await super.findOne(key);
        return model.add(model.getRequiredLink('self').withRel('about'));
      }
    }
    const { app } = await start({ controllers: [Books], options });
    for (const path of ['/books', '/orders'])
      expect(
        await checkLinks(app, { start: path, headers: asCustomer(1), declarations: true }),
      ).toMatchObject({
        broken: [],
        truncated: false,
      });
  });
});
