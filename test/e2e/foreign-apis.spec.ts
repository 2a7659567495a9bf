import { parseHal, Traverson } from 'nestjs-hateoas/client';
import { expect, it } from 'vitest';
import { listen } from '../support/listen.js';

const book = (id: number) => ({ id, _links: { self: { href: `/books/${id}` } } });
const DOCUMENTS: Record<string, object> = {
  '/': {
    _links: {
      reader: { href: '/readers/{reader-id}{?page[size], q}' },
      text: '/text',
      book: [
        { href: '/books/1', name: 'one' },
        { href: '/books/2', name: 'two' },
      ],
      older: { href: '/older' },
    },
    _embedded: { book: [{ ...book(2), isCopy: true }], term: [[{ n: 1 }, { n: 2 }], [{ n: 3 }]] },
    _templates: { add: { method: 'POST', target: '/a{?page}', properties: [{ name: 'x' }] } },
  },
  '/older': { _embedded: { book: [book(0)] } },
  '/books/1': book(1),
};
const start = async () =>
  new Traverson(
    await listen(async (request, response) => {
      let body = '';
      for await (const chunk of request) body += chunk;
      response
        .setHeader('content-type', 'application/json')
        .end(JSON.stringify(DOCUMENTS[request.url!] ?? { url: request.url, body }));
    }),
  );
const contents = async (items: AsyncIterable<any>, key: string) => {
  const found = [];
  for await (const { content } of items) found.push(content[key]);
  return found;
};

it('expands templates that break RFC 6570, in links and in form targets', async () => {
  const root = await start();
  const variables = { 'reader-id': 'a/b', 'page[size]': 2, q: 'x' };
  expect((await root.follow({ rel: 'reader', variables }).get()).content.url).toBe(
    '/readers/a%2Fb?page%5Bsize%5D=2&q=x',
  );
  await expect(root.follow('reader').get()).rejects.toThrow('"reader-id"');
  expect((await root.submit('add', { x: 1 }))!.content).toEqual({ url: '/a', body: '{"x":1}' });
  expect((await root.submit('add', { x: 1, page: 2 }))!.content).toEqual({
    url: '/a?page=2',
    body: '{"x":1}',
  });
});

it('picks a link by name or position, and pages by another rel', async () => {
  const root = await start();
  const reach = async (hop: object) => (await root.follow({ rel: 'book', ...hop }).get()).content;
  expect([await reach({ name: 'one' }), await reach({ index: 1 })]).toEqual([
    { id: 1 },
    { id: 2, isCopy: true },
  ]);
  await expect(reach({ name: 'three' })).rejects.toThrow('one, two');
  await expect(reach({ index: 2 })).rejects.toThrow('none at index 2');
  expect(await contents(root.items('book'), 'id')).toEqual([1, 2]);
  expect(await contents(root.items('book', { next: 'older' }), 'id')).toEqual([1, 2, 0]);
});

it('reads shapes that HAL does not allow', async () => {
  const root = await start();
  expect(await contents(root.items('term'), 'n')).toEqual([1, 2, 3]);
  expect((await root.follow('text').get()).content.url).toBe('/text');
  expect(parseHal({ _links: { href: '/a' } }).getLink('self')!.href).toBe('/a');
  expect(parseHal({ _embedded: [{ n: 1 }] }).getEmbedded('item')[0]!.content).toEqual({ n: 1 });
});
