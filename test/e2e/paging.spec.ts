import { Controller, Get, Query } from '@nestjs/common';
import {
  HalConfiguration,
  Link,
  Pageable,
  PagedModel,
  PageParam,
  RenderSingleLinks,
  SlicedModel,
} from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';

const rowsOf = ({ offset, size }: Pageable, total: number) =>
  Array.from({ length: total }, (_, index) => index + 1).slice(offset, offset + size);

@Controller()
class Rows {
  @Get('rows')
  rows(
    @PageParam({ maxSize: 50, sortable: ['a', 'b'], defaultSort: [{ property: 'id', direction: 'desc' }] })
    pageable: Pageable,
    @Query('total') total = '45',
  ) {
    const rows = rowsOf(pageable, Number(total));
    return PagedModel.forPage(rows, pageable, Number(total)).add(
      ...rows.map((row) => Link.of(`/rows/${row}`, 'item')),
    );
  }
  @Get('parsed') parsed(@PageParam({ sortable: ['name', 'id', 'x', 'y'] }) pageable: Pageable) {
    return { page: pageable.page, size: pageable.size, order: pageable.toOrder() };
  }
  @Get('slice') slice(@PageParam() pageable: Pageable) {
    return SlicedModel.forSlice(rowsOf(pageable, 5), pageable, pageable.offset + pageable.size < 5);
  }
  @Get('cursor') cursor() {
    return SlicedModel.forCursor([1], { next: 'a+b/=', param: 'after' });
  }
}

const hrefs = ({ _links: { item: _item, ...links } }: any) =>
  Object.fromEntries(Object.entries(links).map(([rel, link]: any) => [rel, link.href]));

describe.each(ADAPTERS)('paging on %s', (adapter) => {
  const start = (options = {}) =>
    startApp(adapter, { controllers: [Rows], options: { relativeLinks: true, ...options } });

  it('keeps item an array on a last page of one', async () => {
    const { json } = await start({
      hal: new HalConfiguration().withRenderSingleLinksFor('item', RenderSingleLinks.AS_ARRAY),
    });
    const body = await json('/rows?total=5&size=2&page=2');
    const at = (page: number) => ({ href: `/rows?total=5&page=${page}&size=2` });
    expect(body._links).toEqual({
      self: at(2),
      first: at(0),
      prev: at(1),
      last: at(2),
      item: [{ href: '/rows/5' }],
    });
    expect(Object.keys(body)).toEqual(['_embedded', '_links', 'page']);
    expect(body.page).toEqual({ size: 2, totalElements: 5, totalPages: 3, number: 2 });
  });

  it('keeps the other parameters as sent, and each sort once', async () => {
    const { json } = await start();
    const at = (page: number) => `/rows?type=x&f[a]=1+2&q=%22%7B&page=${page}&size=20&sort=a,asc&sort=b,desc`;
    expect(hrefs(await json('/rows?type=x&f[a]=1+2&q="{&page=1&sort=a,asc&sort=b,desc'))).toEqual({
      self: at(1),
      first: at(0),
      prev: at(0),
      next: at(2),
      last: at(2),
    });
  });

  it('leads back to the last page from past the end, and cuts the size', async () => {
    const { json } = await start();
    expect(hrefs(await json('/rows?page=9&size=99999999999999999999'))).toEqual({
      self: '/rows?page=9&size=50',
      first: '/rows?page=0&size=50',
      prev: '/rows?page=0&size=50',
      last: '/rows?page=0&size=50',
    });
  });

  it('counts from 1 with oneIndexed, under other names', async () => {
    const { json, get } = await start({ paging: { oneIndexed: true, sizeParam: 'limit' } });
    const body = await json('/rows?page=3&limit=10');
    expect([body._embedded.items[0], body._embedded.items.at(-1), body.page.number]).toEqual([21, 30, 3]);
    expect(hrefs(body)).toMatchObject({ prev: '/rows?page=2&limit=10', next: '/rows?page=4&limit=10' });
    const only = '/rows?total=0&page=1&limit=20';
    expect(hrefs(await json('/rows?total=0'))).toEqual({ self: only, first: only, last: only });
    expect((await get('/rows?page=0')).status).toBe(400);
  });

  it('reads input as people type it', async () => {
    const { json } = await start();
    expect(
      await json(
        '/parsed?page=+2%20&size=&sort=name:DESC&sort=&sort=%20id%20,%20Asc&sort=x,y,desc&sort=name',
      ),
    ).toEqual({
      page: 2,
      size: 20,
      order: { name: 'desc', id: 'asc', x: 'desc', y: 'desc' },
    });
  });

  it('answers bad input with a 400 that names the parameter', async () => {
    const { get } = await start();
    for (const target of [
      'page=-1',
      'page=1.5',
      'page=x',
      'page=1e3',
      'page=1&page=2',
      'page=9007199254740991',
      'size=0',
      'sort=password',
      'sort=a,sideways',
    ]) {
      const { status, body } = await get(`/rows?${target}`);
      expect([status, body.message]).toEqual([400, expect.stringContaining(`"${target.slice(0, 4)}"`)]);
    }
    expect((await get('/rows?sort=c')).body.message).toContain('one of a, b');
    for (const sort of ['__proto__', 'a;drop%20table', '$where'])
      expect((await get(`/parsed?sort=${sort}`)).status).toBe(400);
  });

  it('links slices and cursors with no count', async () => {
    const { json } = await start();
    const at = (page: number) => `/slice?page=${page}&size=2`;
    const middle = await json(at(1));
    expect([hrefs(middle), middle.page]).toEqual([
      { self: at(1), first: at(0), prev: at(0), next: at(2) },
      { size: 2, number: 1 },
    ]);
    expect(hrefs(await json(at(2)))).not.toHaveProperty('next');
    const body = await json('/cursor?after=x&q=1');
    expect([hrefs(body), body.page]).toEqual([
      { self: '/cursor?after=x&q=1', first: '/cursor?q=1', next: '/cursor?q=1&after=a%2Bb%2F%3D' },
      undefined,
    ]);
  });
});
