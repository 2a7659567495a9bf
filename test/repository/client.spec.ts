import { Controller } from '@nestjs/common';
import { halForms } from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { checkLinks } from 'nestjs-hateoas/testing';
import { describe, expect, it } from 'vitest';
import { BOOK_OPTIONS } from './controllers.js';
import { SETTINGS } from './databases.js';
import { Book } from './entities.js';
import { asCustomer, useLibrary } from './library.js';
import { RepositoryController } from './orm.js';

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

  it('declares all that it sends, and what an override adds', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, BOOK_OPTIONS) {
      @ApiEntityModel(Book, { links: { about: 'More' } })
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
