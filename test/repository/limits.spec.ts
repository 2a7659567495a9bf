import { EntityModel } from 'nestjs-hateoas';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { controllerAt } from './controller-at.js';
import { DATABASES } from './databases.js';
import { Book, Tag } from './entities.js';
import { itemsOf, useLibrary } from './library.js';
import { RepositoryController } from './orm.js';

const TOO_MANY = 'would embed more than 10000 resources on one level';

describe.each(DATABASES)('limits on %s', (type) => {
  const { database, start } = useLibrary(type, 'express');

  it.each([
    ['title.contains', 'a', 10],
    ['title.startsWith', 'a', 10],
    ['year.gte', '1', 10],
    ['year.lt', '1', 10],
    ['tags.null', 'true', 10],
    ['year', '1', 1000],
    ['year.ne', '1', 1000],
  ])('gives %s=%s at most %i values', async (name, value, most) => {
    const filterable = { title: ['contains', 'startsWith'], year: ['eq', 'ne', 'gte', 'lt'], tags: ['null'] };
    const options: any = { filterable, associations: { tags: {} } };
    const { accepted, refused } = await start({
      controllers: [controllerAt('books', RepositoryController(Book, options))],
    });
    const path = (count: number) => `/books?${`${name}=${value}&`.repeat(count)}`;
    // On SQLite, Prisma takes 999 parameters in one query.
    await accepted('GET', path(Math.min(most, 900)));
    expect(await refused(400, 'GET', path(most + 1))).toContain(`takes at most ${most} values`);
  });

  /** Every book has Ann as its author, and the same `tags` tags. */
  async function serveBooks(books: number, tags: number, options: object = {}) {
    const { manager } = database.source;
    const range = (length: number) => Array.from({ length }, (_, index) => index);
    await manager.insert(
      Book,
      range(books - 2).map((index) => ({ title: `Book ${index}` })),
    );
    await manager.insert(
      Tag,
      range(tags - 3).map((index) => ({ code: `tag${index}` })),
    );
    await database.sql('UPDATE "book" SET "authorId" = 1');
    await database.sql('DELETE FROM "book_tags_tag"');
    await database.sql(
      'INSERT INTO "book_tags_tag" ("bookId", "tagCode") SELECT "book"."id", "tag"."code" FROM "book", "tag"',
    );
    const all: any = { associations: { author: {}, tags: {} }, ...options };
    return start({ controllers: [controllerAt('books', RepositoryController(Book, all))] });
  }

  async function expectRefusal(answer: Promise<{ status: number; text: string }>, parameter: string) {
    const { status, text } = await answer;
    expect([status, JSON.parse(text).message]).toEqual([
      400,
      expect.stringContaining(`"${parameter}" ${TOO_MANY}`),
    ]);
  }

  const tagsIn = (page: any) => itemsOf(page).flatMap((book) => book._embedded.tags);

  it('counts all associations of a level together, from the first level on', async () => {
    const { get, json } = await serveBooks(501, 20);
    expect(tagsIn(await json('/books?size=500&expand=tags'))).toHaveLength(10_000);
    await expectRefusal(get('/books?size=501&expand=tags'), 'expand');
    await expectRefusal(get('/books?size=500&expand=tags,author'), 'expand');
    await expectRefusal(get('/books?size=501&expand=author.books'), 'expand');
  });

  it('counts what is always embedded, and what a projection shows', async () => {
    const { get } = await serveBooks(501, 20, {
      associations: { author: {}, tags: { embed: true } },
      projections: { tagged: ['title', 'tags'] },
    });
    await expectRefusal(get('/books?size=501'), 'size');
    await expectRefusal(get('/books?size=501&projection=tagged'), 'size');
    await expectRefusal(get('/books?size=500&expand=author'), 'expand');
    await expectRefusal(get('/authors/1/books?size=501'), 'size');
  });

  it('never refuses a page of the default size, nor the links in it', async () => {
    const { json } = await serveBooks(501, 20, {
      associations: { tags: { embed: true } },
      paging: { defaultSize: 501 },
    });
    expect(tagsIn(await json('/books'))).toHaveLength(10_020);
    expect(tagsIn(await json('/books?page=0&size=501'))).toHaveLength(10_020);
  });

  it.each([
    ['expand=tags', {}],
    ['', { embed: true }],
  ])('refuses before it makes a model of what is embedded: %s %j', async (query, tags) => {
    const { get } = await serveBooks(501, 20, { associations: { tags } });
    const made = vi.spyOn(EntityModel, 'of');
    onTestFinished(() => made.mockRestore());
    expect((await get(`/books?size=501&${query}`)).status).toBe(400);
    expect(made).toHaveBeenCalledTimes(501);
  });
});
