import { HttpError, Traverson } from 'nestjs-hateoas/client';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { listen } from '../support/listen.js';

/** A server that is not ours: each path has a document, or a function of the response. */
async function site(paths: Record<string, any>) {
  const requests: any[] = [];
  const url = await listen(async (request, response) => {
    requests.push({
      line: `${request.method} ${request.url}`,
      key: request.headers['x-key'],
      body: await text(request),
    });
    const answer = paths[request.url!] ?? {};
    if (typeof answer === 'function') answer(response);
    else response.end(JSON.stringify(answer));
  });
  return {
    url,
    requests,
    lines: () => requests.map(({ line }) => line),
    client: new Traverson(url, { headers: { 'X-Key': 'k' } }),
  };
}

const links = (hrefs: Record<string, string>) => ({
  _links: Object.fromEntries(Object.entries(hrefs).map(([rel, href]) => [rel, { href }])),
});
async function all(items: AsyncIterable<any>) {
  const found = [];
  for await (const { content } of items) found.push(content.n);
  return found;
}

it('expands templates, and wants every path variable', async () => {
  const { client, lines } = await site({ '/': links({ users: '/u{?page}', item: '/i/{id}' }) });
  await client.follow('users').get();
  await client.follow({ rel: 'item', variables: { id: '1#2' } }).get();
  expect(lines()).toEqual(['GET /', 'GET /u', 'GET /', 'GET /i/1%232']);
  await expect(client.follow('item').get()).rejects.toThrow('path variable "id"');
});

it('uses an embedded resource in place of a request, but not a member in place of its list', async () => {
  const { client, lines } = await site({
    '/': {
      ...links({ a: '/a', list: '/list' }),
      _embedded: { a: { n: 1 }, list: [links({ self: '/list/1' })] },
    },
  });
  expect((await client.follow('a').get()).content).toEqual({ n: 1 });
  await client.follow('list').get();
  expect(lines()).toEqual(['GET /', 'GET /', 'GET /list']);
});

it('names the hop and the rels on offer', async () => {
  const { client } = await site({ '/': links({ a: '/a' }), '/a': links({ x: '/', y: '/' }) });
  await expect(client.follow('a', 'b').get()).rejects.toThrow(
    /"b", hop 2 of 2.*\/a has no such rel. On offer: x, y/,
  );
});

it('iterates all pages, by body or Link header, and stops on a loop', async () => {
  const { client, lines } = await site({
    '/': { ...links({ next: '/2' }), _embedded: { rows: [{ n: 1 }, { n: 2 }] } },
    '/2': (response: any) => response.setHeader('Link', '</3>; rel=next').end('[{"n":3}]'),
    '/3': links({ item: '/four', next: '/2' }),
    '/four': { n: 4 },
  });
  expect(await all(client.items())).toEqual([1, 2, 3, 4]);
  expect(lines()).toHaveLength(4);
  await expect(all(client.items('typo'))).rejects.toThrow('On offer: rows');
});

it('submits forms: dotted names nested, prefilled values typed, a GET as a query', async () => {
  const properties = [
    { name: 'a.b', required: true },
    { name: 'a.c', type: 'number', value: '5' },
    { name: 's', options: { inline: ['x'], selectedValues: ['x'], maxItems: 1 } },
  ];
  const { client, requests } = await site({
    '/': {
      _templates: {
        edit: { method: 'PUT', target: '/e', properties },
        find: { target: '/f?keep=1', properties: [{ name: 'q' }] },
      },
    },
    '/e': (response: any) => response.writeHead(204).end(),
  });
  expect(await client.submit('edit', { 'a.b': 1, '__proto__.x': 2 })).toBeUndefined();
  expect(requests[1].body).toBe('{"a":{"b":1,"c":5},"__proto__":{"x":2},"s":"x"}');
  await client.submit('find', { q: 'a&b' });
  expect(requests[3].line).toBe('GET /f?q=a%26b&keep=1');
  await expect(client.submit('edit')).rejects.toThrow('requires a value for "a.b"');
  await expect(client.submit('other')).rejects.toThrow('On offer: edit, find');
});

it('carries the status and the problem of an HTTP error', async () => {
  const { client } = await site({ '/': (response: any) => response.writeHead(409).end('{"title":"Paid"}') });
  const error = await client.get().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(HttpError);
  expect(error).toMatchObject({
    status: 409,
    problem: { title: 'Paid' },
    message: expect.stringContaining('409: Paid'),
  });
});

it('times out on a body that never ends, and gives up on endless redirects and other schemes', async () => {
  const { url, client } = await site({
    '/': links({ loop: '/loop', data: 'data:application/json,{}' }),
    '/slow': (response: any) => response.write('{'),
    '/loop': (response: any) => response.writeHead(302, { location: '/loop' }).end(),
  });
  await expect(new Traverson(`${url}/slow`, { timeoutMs: 50 }).get()).rejects.toThrow(
    'timed out after 50 ms',
  );
  await expect(client.follow('loop').get()).rejects.toThrow('redirects more than 20 times');
  await expect(client.follow('data').get()).rejects.toThrow('only http and https');
});

it('never sends its headers to another origin, by link or by redirect', async () => {
  const other = await site({});
  const redirect = (location: string) => (response: any) => response.writeHead(307, { location }).end();
  const { client, requests } = await site({
    '/': links({ out: other.url, moved: '/moved' }),
    '/moved': redirect('/again'),
    '/again': redirect(other.url),
  });
  await client.follow('out').get();
  await client.follow('moved').get();
  expect(requests.map(({ key }) => key)).toEqual(['k', 'k', 'k', 'k']);
  expect(other.requests.map(({ key }) => key)).toEqual([undefined, undefined]);
});

it("follows Spring's wildcard", async () => {
  const { client, lines } = await site({ '/': links({ health: '/health/{*path}' }) });
  for (const path of ['db', 'db/main pool'])
    await client.follow({ rel: 'health', variables: { path } }).get();
  expect(lines().filter((line) => line !== 'GET /')).toEqual([
    'GET /health/db',
    'GET /health/db/main%20pool',
  ]);
});

it('acts on a document and on what it embeds, with no request to find it again', async () => {
  const part = { ...links({ more: '/more' }), _templates: { act: { method: 'POST', target: '/act' } } };
  const { client, lines, requests } = await site({ '/': { _embedded: { part } } });
  const root = await client.get();
  const [embedded] = root.getEmbedded('part');
  expect(['more', 'act', 'other'].map((name) => embedded!.can(name))).toEqual([true, true, false]);
  expect(embedded!.headers.get('date')).toContain('GMT');
  await root.follow('part', 'more').get();
  await embedded!.submit('act');
  expect(lines()).toEqual(['GET /', 'GET /more', 'POST /act']);
  expect(requests.map(({ key }) => key)).toEqual(['k', 'k', 'k']);
});

it('with strict, refuses a field or a variable that is not on offer, and sends nothing', async () => {
  const pay = { method: 'POST', target: '/pay', properties: [{ name: 'method' }, { name: 'to.city' }] };
  const { url, lines } = await site({ '/': { ...links({ find: '/f{?q}' }), _templates: { pay } } });
  const root = await new Traverson(url, { strict: true }).get();
  await expect(root.submit('pay', { metod: 'invoice' })).rejects.toThrow('no field "metod"');
  await expect(root.submit('pay', { to: { town: 'Bonn' } })).rejects.toThrow('no field "to.town"');
  await expect(root.follow({ rel: 'find', variables: { query: 1 } }).get()).rejects.toThrow(
    'no variable "query"',
  );
  await root.submit('pay', { method: 'invoice', to: { city: 'Bonn' } });
  expect(lines()).toEqual(['GET /', 'POST /pay']);
});

it('fills the gaps of a PUT, and repeats in a PATCH only what the server needs', async () => {
  const content = {
    a: 'x',
    b: 'y',
    blank: '',
    list: [],
    key: 'k',
    to: { city: 'C', street: 'S' },
    done: 'no',
    isOn: false,
  };
  const properties = [
    { name: 'a', value: 'x' },
    { name: 'b', value: 'y' },
    { name: 'blank', value: '' },
    { name: 'unset', value: '' },
    { name: 'list', options: { selectedValues: [] } },
    { name: 'key', value: 'k', required: true },
    { name: 'to.city', value: 'C' },
    { name: 'to.street', value: 'S' },
    { name: 'done', value: 'yes' },
    { name: 'isOn', type: 'checkbox' },
  ];
  const _templates = Object.fromEntries(
    ['PUT', 'PATCH'].map((method) => [method, { method, target: '/write', properties }]),
  );
  const { client, requests } = await site({ '/': { ...content, _templates } });
  const sent = async (form: string, values: object) => {
    await client.submit(form, values);
    return JSON.parse(requests.at(-1).body);
  };
  expect(await sent('PUT', { a: 'new' })).toEqual({ ...content, a: 'new', done: 'yes' });
  expect(await sent('PATCH', { a: 'new' })).toEqual({ a: 'new', key: 'k', done: 'yes' });
  expect((await sent('PATCH', { to: { city: 'D' } })).to).toEqual({ city: 'D', street: 'S' });

  const meta = Object.freeze({ 'example.com': 1, example: { 'v1.2': true } });
  expect((await sent('PATCH', { meta, 'meta.more': 2 })).meta).toEqual({ ...meta, more: 2 });
});

it('takes a word for the answer of a write that has succeeded', async () => {
  const { client } = await site({
    '/': { _templates: { go: { method: 'POST', target: '/go' } } },
    '/go': (response: any) => response.writeHead(201).end('This action adds a new cat'),
  });
  expect(await client.submit('go')).toBeUndefined();
});

it('gives the items of a list that a rel only links to', async () => {
  const { client, url } = await site({
    '/': links({ self: '/', all: '/list{?q}', one: '/one' }),
    '/list': { _embedded: { things: [{ n: 1 }, { n: 2 }] } },
    '/list?q=none': links({ things: '/list' }),
    '/one': { n: 3, _embedded: { parts: [{ n: 4 }] } },
  });
  expect([await all(client.items('all')), await all(client.items('one'))]).toEqual([[1, 2], [3]]);
  expect(await all(new Traverson(`${url}/list?q=none`).items('things'))).toEqual([]);
});

it('refuses a list in place of values', async () => {
  const { client } = await site({ '/': { _templates: { go: { method: 'POST' } } } });
  await expect(client.submit('go', ['a'])).rejects.toThrow('but got a list');
});

it('leaves a list out of a PATCH where the form knows only some keys of its objects', async () => {
  const properties = [{ name: 'contacts', options: { selectedValues: [{ name: 'a' }] } }];
  const { client, requests } = await site({
    '/': { contacts: [{ name: 'a', fax: '1' }], _templates: { edit: { method: 'PATCH', properties } } },
  });
  await client.submit('edit', { region: 'R' });
  expect(requests.at(-1).body).toBe('{"region":"R"}');
});
