import { Controller, Get, Param, Query } from '@nestjs/common';
import { EntityLinks, ExposesResourceFor, LinkResolver, methodOn } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';

class Book {}
class Novel extends Book {}
class Seat {}

@Controller('books')
@ExposesResourceFor(Book)
class Books {
  constructor(private readonly links: EntityLinks) {}
  @Get('read') read(@Query('uri') uri: string) {
    return { id: this.links.idFrom(Book, uri) };
  }
  @Get(':id/pages/:page') page(@Param() _params: object, @Query('zoom') _zoom: string) {}
  @Get(':isbn') one() {}
}

@Controller('seats')
@ExposesResourceFor(Seat)
class Seats {
  @Get(':row/:number') one() {}
}

describe.each(ADAPTERS)('links by type on %s', (adapter) => {
  const start = (options = {}) =>
    startApp(adapter, {
      controllers: [Books, Seats],
      options,
      configure: (app) => app.setGlobalPrefix('api'),
    });

  it('link to collections and items, with composite keys, and back', async () => {
    const links = (await start({ baseUrl: 'https://x.example/shop' })).app.get(EntityLinks);
    const seat = links.linkToItemResource(Seat, { number: 2, row: 'a/b' }).href;
    expect([
      links.linkToCollectionResource(Book).href,
      links.linkToItemResource(Novel, 7).href,
      seat,
    ]).toEqual(['books', 'books/7', 'seats/a%2Fb/2'].map((path) => `https://x.example/shop/api/${path}`));
    expect(links.idFrom(Seat, seat)).toEqual({ row: 'a/b', number: '2' });
    expect([links.idFrom(Book, '/shop/api/books/1'), links.idFrom(Book, '/shopping/api/books/1')]).toEqual([
      { isbn: '1' },
      undefined,
    ]);
    expect(() => links.linkToItemResource(Seat, 1)).toThrow('the key of Seat is { row, number }');
    expect(() => links.linkToCollectionResource(Date)).toThrow(
      'Put @ExposesResourceFor(Date) on its controller',
    );
  });

  it("accept only this route on the request's own origin", async () => {
    const { json, url } = await start();
    const read = async (uri: string) =>
      (await json(`/api/books/read?uri=${encodeURIComponent(uri)}`)).id?.isbn;
    for (const uri of [`${url}/api/books/a%20b`, '/api/books/a%20b/', ' api/books/a b?x=1#y '])
      expect(await read(uri)).toBe('a b');
    for (const uri of [
      'http://other.example/api/books/1',
      '//other.example/api/books/1',
      '/books/1',
      '/api/seats/1',
      '/api/books/read',
      '/api/books/1/pages/2',
      '/api/books/%E0',
      '',
      'http://',
      'javascript:/api/books/1',
    ]) {
      expect([uri, await read(uri)]).toEqual([uri, undefined]);
    }
  });

  it('resolve any route, with its declared query', async () => {
    const resolver = (await start()).app.get(LinkResolver);
    const route = methodOn(Books).page();
    expect(resolver.resolve('/api/books/1/pages/2?zoom=3&other=4', route)).toEqual({
      id: '1',
      page: '2',
      zoom: '3',
    });
    expect([resolver.resolve('/api/books/1', route), resolver.resolve(5 as any, route)]).toEqual([
      undefined,
      undefined,
    ]);
  });
});
