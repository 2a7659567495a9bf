import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { DataSource } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { CONTROLLERS } from './controllers.js';
import { createDatabase, DATABASES, SETTINGS } from './databases.js';
import { ENTITIES } from './entities.js';
import { JSON_PATCH, provideDatabase, URI_LIST, useLibrary } from './library.js';
import { isPrisma } from './orm.js';

describe.each(SETTINGS)("a repository's HTTP on %s and %s", (type, adapter) => {
  const { start } = useLibrary(type, adapter);

  it('honours If-None-Match on a write, and If-Match on a read', async () => {
    const { refused, get, accepted } = await start();
    const { etag } = (await get('/books/1')).headers;
    for (const tag of ['*', etag!]) {
      await refused(412, 'PATCH', '/books/1', { year: 1 }, { 'if-none-match': tag });
      await refused(412, 'DELETE', '/books/1', undefined, { 'if-none-match': tag });
    }
    await refused(412, 'PUT', '/books/1/author', ['/authors/2'], { 'if-none-match': '*' });
    await accepted('PUT', '/books/2/author', ['/authors/2'], { 'if-none-match': '*' });
    for (const path of ['/books/1', '/books/1/author', '/books/1/tags']) {
      await refused(412, 'GET', path, undefined, { 'if-match': '"other"' });
      await accepted('GET', path, undefined, { 'if-match': (await get(path)).headers.etag! });
    }
  });

  it('gives no stale 304, and none with a length', async () => {
    const { get, send } = await start();
    const { headers } = await get('/books/1?expand=author');
    await send('PATCH', '/authors/1', { name: 'Anne' });
    expect(
      (await get('/books/1?expand=author', { 'if-modified-since': headers['last-modified']! })).status,
    ).toBe(200);
    const fresh = await get('/books/1', { 'if-none-match': (await get('/books/1')).headers.etag! });
    expect([fresh.status, fresh.headers['content-length']]).toEqual([304, undefined]);
  });

  it('answers 405 to a method that is off, whatever its body', async () => {
    const { refused } = await start();
    await refused(405, 'PATCH', '/publishers/1', '{}', { 'content-type': 'application/merge-patch+json' });
    await refused(405, 'PUT', '/shelves/a/b/books', '/books/1', URI_LIST);
  });

  it('names the host of a URI that leads elsewhere', async () => {
    const { refused, url } = await start();
    for (const origin of ['http://other.example', url.replace('http:', 'https:')])
      expect(await refused(400, 'PUT', '/books/1/author', [`${origin}/authors/2`])).toMatch(
        `It leads to \\"${origin}\\", and this API is at ${url}`,
      );
  });

  it('has null and 204 in OpenAPI', async () => {
    let paths: any;
    const configure = (app: any) =>
      ({ paths } = JSON.parse(
        JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build())),
      ));
    await start({ configure });
    const { properties } = paths['/books/{id}'].patch.requestBody.content['application/json'].schema;
    expect(['isbn', 'author', 'title'].map((name) => properties[name].nullable)).toEqual([
      true,
      true,
      undefined,
    ]);
    expect(Object.keys(paths['/books/{id}/author'].get.responses)).toEqual(['200', '204']);
  });
});

async function startOn(options: any, change: (source: DataSource) => unknown = () => undefined) {
  const source = await new DataSource({ ...options, entities: ENTITIES, synchronize: true }).initialize();
  onTestFinished(() => source.destroy());
  change(source);
  return startApp('express', { controllers: CONTROLLERS, imports: [provideDatabase(source)] });
}

it.skipIf(isPrisma)('warns once of a driver that was never tested', async () => {
  const { logs } = await startOn({ type: 'sqljs' }, ({ options }) =>
    Object.assign(options, { type: 'mssql' }),
  );
  expect(logs).toEqual([expect.stringContaining('"mssql" is untested')]);
});

it.skipIf(isPrisma).each(DATABASES.filter((type) => type !== 'sqljs'))(
  'reads from the primary for a write on %s',
  async (type) => {
    // A replica that lags for ever.
    const [master, replica] = [await createDatabase(type), await createDatabase(type)];
    await startOn(replica);
    const { schema, namingStrategy } = master;
    const { send, get } = await startOn({
      type,
      schema,
      namingStrategy,
      replication: { master, slaves: [replica] },
    });
    await send('POST', '/authors', { name: 'Ann' });
    await send('POST', '/books', { title: 'New' });
    const patched = await send('PATCH', '/books/1?expand=author', { year: 1, author: '/authors/1' });
    expect([patched.status, patched.body._embedded.author.name, (await get('/books/1')).status]).toEqual([
      200,
      'Ann',
      404,
    ]);
    const operations = [{ op: 'copy', from: '/title', path: '/isbn' }];
    expect((await send('PATCH', '/books/1', operations, JSON_PATCH)).body.isbn).toBe('New');
  },
);
