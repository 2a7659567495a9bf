import {
  ConflictException,
  Controller,
  Get,
  Header,
  Param,
  ParseIntPipe,
  UseGuards,
  UseInterceptors,
  VersioningType,
} from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Ketting } from 'ketting';
import { halForms, Link, linkTo, methodOn, ModelProcessor, Represent } from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { mapping } from '../support/interceptors.js';
import { compileStrictly, SCHEMA } from '../support/profiles.js';
import { BOOK_OPTIONS, BooksController } from './controllers.js';
import { SETTINGS } from './databases.js';
import { Book, Tag } from './entities.js';
import { URI_LIST, useLibrary } from './library.js';
import { isPrisma, RepositoryController, served } from './orm.js';

const FORMS = { accept: 'application/prs.hal-forms+json' };

class EditorGuard {
  canActivate(context: any) {
    return context.switchToHttp().getRequest().headers['x-role'] === 'editor';
  }
}

describe.each(SETTINGS)("a repository's controller on %s and %s", (type, adapter) => {
  const { database, start } = useLibrary(type, adapter);
  const options = { mediaTypes: [halForms()], linkGuards: [EditorGuard] };

  it.each<[string, (book: any) => unknown]>([
    ['masks', (book) => ({ ...book, isbn: '***', year: null })],
    ['deletes in place', (book) => (delete book.isbn, delete book.year, book)],
  ])('prefills nothing that an interceptor %s', async (_, change) => {
    @Controller('books')
    @UseInterceptors(mapping(change))
    class Books extends RepositoryController(Book, BOOK_OPTIONS) {}
    const { json } = await start({
      controllers: [Books],
      options,
      isOneWay: true,
    });
    const [{ properties }] = Object.values<any>((await json('/books/1', FORMS))._templates);
    const values = Object.fromEntries(properties.map(({ name, value }: any) => [name, value]));
    expect(values).toMatchObject({ title: 'First', isbn: undefined, year: undefined });
  });

  it('offers forms to callers who may use them', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, {
      ...BOOK_OPTIONS,
      decorators: { write: [UseGuards(EditorGuard)] },
    }) {}
    const { json, refused, url } = await start({ controllers: [Books], options });
    const editor = { ...FORMS, 'x-role': 'editor' };
    const forms = Object.values<any>((await json('/books/1', editor))._templates);
    expect(forms.map(({ method }) => method)).toEqual(['PUT', 'PATCH', 'DELETE']);
    const fields = Object.fromEntries(forms[0].properties.map((each: any) => [each.name, each]));
    expect(fields.title).toMatchObject({ required: true, value: 'First' });
    expect(fields.password).not.toHaveProperty('value');
    expect((await json('/books', editor))._templates.create).toMatchObject({
      method: 'POST',
      target: `${url}/books`,
    });
    expect(await json('/books/1', FORMS)).not.toHaveProperty('_templates');
    await refused(403, 'DELETE', '/books/1/author');
  });

  it('lets a method be overridden, and keeps the guards of its route', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book, {
      ...BOOK_OPTIONS,
      decorators: { remove: [UseGuards(EditorGuard)] },
    }) {
      @Get(':id')
      @Header('x-own', 'yes')
      override async findOne(@Param('id', ParseIntPipe) id: number) {
        return (await super.findOne(id)).add(Link.of('/help', 'help'));
      }
      override async remove(key: unknown) {
        if (key === '1') throw new ConflictException();
        await super.remove(key);
      }
    }
    const { get, send, refused } = await start({ controllers: [Books] });
    const { headers, body } = await get('/books/1');
    expect([headers['x-own'], body._links.help.href]).toEqual(['yes', '/help']);
    expect((await get('/books/search')).status).toBe(200);
    await refused(403, 'DELETE', '/books/2');
    await refused(409, 'DELETE', '/books/1', undefined, { 'x-role': 'editor' });
    expect((await send('DELETE', '/books/2', undefined, { 'x-role': 'editor' })).status).toBe(204);
  });

  it('works with methodOn, @Represent, processors, a prefix and versions', async () => {
    @Controller('featured')
    class Featured {
      @Get()
      @Represent(served(Book))
      book() {
        return isPrisma
          ? database.opened.provider.useValue.book.findUnique({ where: { id: 1 }, omit: { password: false } })
          : database.source.manager.findOneByOrFail(Book, { id: 1 });
      }
    }
    @ModelProcessor(served(Book))
    class BookLinks {
      process(model: any) {
        return model.add(
          linkTo(methodOn(BooksController).list({ genre: model.content.genre })).withRel('similar'),
        );
      }
    }
    const configure = (app: any) =>
      app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
    const { json, send, ids, url } = await start({
      controllers: [Featured],
      providers: [BookLinks],
      configure,
    });
    const book = await json('/api/v1/books/1');
    expect(book._links.self.href).toBe(`${url}/api/v1/books/1`);
    expect(await json('/api/v1/featured', { accept: 'application/hal+json' })).toEqual(book);
    expect(await ids(book._links.similar.href.split('{')[0])).toEqual([1]);
    expect((await send('PUT', book._links.author.href, `${url}/api/v1/authors/2`, URI_LIST)).status).toBe(
      204,
    );
    expect((await send('DELETE', '/api/v1/publishers/1')).status).toBe(405);
  });

  it('asks a guard that looks at the key about each row', async () => {
    class NotRed {
      canActivate(context: any) {
        return context.switchToHttp().getRequest().params.code !== 'red';
      }
    }
    @Controller('tags')
    @UseGuards(NotRed)
    class Tags extends RepositoryController(Tag, { key: ['code'] }) {}
    const { ids, refused } = await start({ controllers: [Tags] });
    expect([await ids('/books/1/tags'), await ids('/books/1?expand=tags')]).toEqual([['old'], ['old']]);
    await refused(403, 'GET', '/books/1/tags/red');
    await refused(400, 'POST', '/books/2/tags', ['/tags/red']);
  });

  it('describes its routes in OpenAPI', async () => {
    let document: any;
    await start({
      configure: (app: any) =>
        (document = JSON.parse(
          JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build())),
        )),
    });
    const { paths } = document;
    expect(Object.keys(paths['/books/{id}']).sort()).toEqual(['delete', 'get', 'patch', 'put']);
    expect(paths['/books'].get.parameters.map(({ name }: any) => name)).toEqual(
      expect.arrayContaining(['genre', 'page', 'size', 'sort', 'projection', 'expand']),
    );
    expect(paths['/books'].post.requestBody.content['application/json'].schema.required).toEqual(['title']);
    expect(Object.keys(paths['/books/{id}/author'].put.requestBody.content)).toEqual(['text/uri-list']);
    expect(document.components.schemas.BookFields.properties.genre.enum).toEqual(['novel', 'poem']);
    expect(JSON.stringify(document.components.schemas.BookFields)).not.toMatch(/password|margin|publisher/);
  });

  it('describes itself in a profile', async () => {
    const { get, json } = await start({ imports: [ProfileModule.forRoot()] });
    const [alps, schema] = [await get('/profile/books'), await get('/profile/books', SCHEMA)];
    expect(alps.text + schema.text).not.toMatch(/password|margin|publisher/);
    expect(alps.body.alps.descriptor.map(({ id }: any) => id)).toEqual(
      expect.arrayContaining([
        'get-books',
        'create-books',
        'get-book',
        'update-book',
        'patch-book',
        'delete-book',
      ]),
    );
    const validate = compileStrictly(schema.body);
    for (const book of (await json('/books'))._embedded.books)
      expect([validate(book), validate.errors]).toEqual([true, null]);
    expect(schema.body.properties).toMatchObject({
      id: { readOnly: true },
      title: { readOnly: false },
      author: { format: 'uri' },
    });
  });

  it('serves ketting', async () => {
    const { url, ids, get } = await start({ options });
    const client = new Ketting(url);
    const books = client.go('/books?size=1');
    const [second] = await books.follow('next').followAll('books');
    expect((await second!.get()).data.title).toBe('Second');

    const created = await (await books.get()).action('create').submit({ title: 'Third', year: 2024 });
    const book = created.follow('self');
    const state = await book.refresh();
    state.data.title = 'Renamed';
    await book.put({ data: state.data });
    await book.patch({ data: { year: 2025 } });
    expect((await book.refresh()).data).toMatchObject({ title: 'Renamed', year: 2025 });

    const author = await book.follow('author');
    await author.put({
      serializeBody: () => `${url}/authors/2`,
      headers: { 'Content-Type': 'text/uri-list' },
    });
    expect((await author.refresh()).data.name).toBe('Bob');
    await author.delete();
    expect(await ids('/authors/2/books')).toEqual([]);
    const found = await books.follow('search').follow('since', { year: 2025 }).followAll('books');
    expect(found.map(({ uri }) => uri)).toEqual([book.uri]);
    await book.delete();
    expect((await get('/books/3')).status).toBe(404);
  });

  it.each([
    [{ sortable: ['password'] }, /"sortable" names "password", which is hidden/],
    [{ filterable: ['nonsense'] }, /"filterable" names "nonsense", which is no column/],
    [{ filterable: ['meta'] }, /holds no single value/],
    [{ key: ['title'] }, /"key".*unique/],
    [{ projections: { all: ['publisher'] } }, /"projections.all" names "publisher"/],
    [{ associations: { title: {} } }, /"associations.title" is no relation/],
    [{ create: z.object({ nonsense: z.string() }) }, /"create" has the field "nonsense"/],
    [{ update: z.object({ [isPrisma ? 'updated' : 'version']: z.number() }) }, /only the database sets/],
    [{ create: class Empty {} }, /"create" names no field/],
    [{ delete: true }, /"delete"/],
  ])('refuses to start with %o', async (given, message) => {
    const run = async () => {
      @Controller('books')
      class Books extends RepositoryController(Book, given as any) {}
      await start({ controllers: [Books] });
    };
    await expect(run()).rejects.toThrow(message);
  });
});
