import { Body, Controller, Get, Param, Post, Put, Query, UseGuards, VersioningType } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { Exclude, Expose } from 'class-transformer';
import { IsInt, IsOptional, IsString, Max, MaxLength, Min } from 'class-validator';
import { CollectionModel, EntityModel, ExposesResourceFor, PageParam, Relation } from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { compileStrictly, SCHEMA } from '../support/profiles.js';

class Place {
  @ApiProperty() city!: string;
  @ApiProperty() @Exclude() doorCode!: string;
}
class Author {
  id = 1;
  @Exclude() income = 5;
}
class Book {
  @ApiProperty() id!: number;
  @ApiProperty({ description: 'On the cover' }) title!: string;
  @ApiProperty({ nullable: true }) year!: number;
  @ApiProperty({ type: [Place] }) places!: Place[];
  @ApiProperty({ enum: ['a', 'b'], isArray: true }) shelves!: string[];
  @ApiProperty({ format: 'isbn' }) @Expose({ name: 'ISBN' }) isbn!: string;
  @ApiProperty() @Exclude() margin!: number;
  @ApiProperty() @Expose({ groups: ['admin'] }) cost!: number;
  @ApiProperty({ writeOnly: true }) pin!: string;
}
class NewBook {
  @IsString() @MaxLength(20) title!: string;
  @IsOptional() @IsInt() @Min(1) @Max(3000) year?: number;
  @IsString() author!: string;
  @IsOptional() @IsInt() margin?: number;
  @IsOptional() @IsString() password?: string;
}
class ChangedBook {
  @IsInt() @Min(1) @Max(2000) year!: number;
}
class AdminGuard {
  canActivate = (context: any) => context.switchToHttp().getRequest().headers['x-role'] === 'admin';
}

@Controller('books')
@ExposesResourceFor(Book)
class Books {
  @Get() list(@Query('q') _q?: string, @PageParam({ sortable: ['title'] }) _page?: unknown) {
    return CollectionModel.of([]).withType(Book);
  }
  @Post() create(@Body() _book: NewBook) {}
  @Get(':id') @ApiEntityModel(Book, { links: { author: 'Who wrote it', help: 'Help' } }) one(
    @Param('id') _id: string,
  ) {
    return EntityModel.of({});
  }
  @Put(':key') change(@Body() _book: ChangedBook) {}
  @Post(':id/loan') borrow(@Body('days') _days: number) {}
}
@Controller('authors')
@UseGuards(AdminGuard)
@ExposesResourceFor(Author)
class Authors {
  @Get() list() {
    return CollectionModel.of([]);
  }
}

describe.each(ADAPTERS)('profiles on %s', (adapter) => {
  const start = (profile = {}, { controllers = [], ...more }: any = {}) =>
    startApp(adapter, {
      imports: [ProfileModule.forRoot(profile)],
      controllers: [Books, Authors, ...controllers],
      ...more,
    });

  it('serves an index of what the caller may follow', async () => {
    const { json, url } = await start({ root: true }, { options: { linkGuards: [AdminGuard] } });
    expect((await json('/'))._links).toEqual({
      self: { href: `${url}/` },
      books: { href: `${url}/books{?q,page,size,sort*}`, templated: true },
      profile: { href: `${url}/profile` },
    });
    expect((await json('/', { 'x-role': 'admin' }))._links.authors).toEqual({ href: `${url}/authors` });
    expect((await json('/profile'))._links).toEqual({
      self: { href: `${url}/profile` },
      books: { href: `${url}/profile/books` },
      authors: { href: `${url}/profile/authors` },
    });
  });

  it('links a collection to its profile, in the body and on HEAD, under a prefix and versions', async () => {
    const configure = (app: any) =>
      app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
    const { json, send, get, url } = await start({ path: 'about' }, { configure });
    const href = `${url}/api/about/books`;
    expect((await json('/api/v1/books'))._links.profile).toEqual({ href });
    expect((await send('HEAD', '/api/v1/books')).headers.link).toBe(`<${href}>; rel="profile"`);
    expect((await get(href)).type).toBe('application/alps+json');
    expect((await get('/api/v1/books/1')).text).not.toContain('profile');
  });

  it('writes ALPS', async () => {
    const messages = {
      en: { 'Book.year._prompt': 'Year' },
      de: { 'Book.year._prompt': 'Jahr', '_templates.borrow.title': 'Leihen' },
    };
    const { get, url } = await start({}, { options: { messages } });
    const { body, text, headers } = await get('/profile/books', { 'accept-language': 'de' });
    const [representation, ...routes] = body.alps.descriptor;
    const names = (each: any) => each.descriptor?.map(({ name }: any) => name);
    expect([representation.id, names(representation)]).toEqual([
      'book-representation',
      ['id', 'title', 'year', 'places', 'shelves', 'ISBN', 'author'],
    ]);
    expect(representation.descriptor).toEqual(
      expect.arrayContaining([
        { id: 'title', name: 'title', type: 'semantic', doc: { format: 'text', value: 'On the cover' } },
        expect.objectContaining({ id: 'year', title: 'Jahr' }),
        { id: 'author', name: 'author', type: 'safe', rt: `${url}/profile/authors#author-representation` },
      ]),
    );
    expect(routes.map((each: any) => [each.id, each.type, names(each)])).toEqual([
      ['get-books', 'safe', ['q', 'page', 'size', 'sort']],
      ['create-books', 'unsafe', ['title', 'year', 'author']],
      ['get-book', 'safe', undefined],
      ['update-book', 'idempotent', ['year']],
      ['borrow', 'unsafe', ['days']],
    ]);
    expect([routes[4].title, headers.vary]).toEqual(['Leihen', 'Accept, Accept-Language']);
    expect(text).not.toMatch(/margin|cost|pin|password/);
  });

  it("names an item's profile in the header alone, and only to those whom its guard lets in", async () => {
    const { get, url } = await start({ guards: [AdminGuard] }, { options: { linkGuards: [AdminGuard] } });
    const { headers, text } = await get('/books/1', { 'x-role': 'admin' });
    expect([headers.link, text.includes('profile')]).toEqual([
      `<${url}/profile/books>; rel="profile"`,
      false,
    ]);
    expect((await get('/books/1')).headers.link).toBeUndefined();
  });

  it('keeps a writable field with no single type out of the way of forms, and still checks it', async () => {
    class Shelf {
      @ApiProperty({ oneOf: [{ type: 'string' }, { type: 'number' }] }) @IsOptional() code?: string | number;
    }
    @Controller('shelves')
    @ExposesResourceFor(Shelf)
    class Shelves {
      @Post() create(@Body() _shelf: Shelf) {}
    }
    const schema = await (await start({}, { controllers: [Shelves] })).json('/profile/shelves', SCHEMA);
    expect([schema.properties, schema.allOf[0].properties.code.oneOf]).toEqual([
      {},
      [{ type: 'string' }, { type: 'number' }],
    ]);
  });

  it('writes JSON Schema, with only the rules that every write has', async () => {
    const { json } = await start();
    const schema = await json('/profile/books', SCHEMA);
    compileStrictly(schema);
    expect(schema.required).toEqual(['title', 'year']);
    expect(schema.properties).toEqual({
      id: { type: 'number', title: 'id', readOnly: true },
      title: { type: 'string', title: 'title', description: 'On the cover', maxLength: 20, readOnly: false },
      year: { type: 'number', nullable: true, title: 'year', minimum: 1, readOnly: false },
      places: {
        type: 'array',
        title: 'places',
        items: { type: 'object', properties: { city: { type: 'string' } } },
        readOnly: true,
      },
      shelves: {
        type: 'array',
        title: 'shelves',
        items: { type: 'string', enum: ['a', 'b'] },
        readOnly: true,
      },
      ISBN: { type: 'string', title: 'ISBN', readOnly: true },
      author: { type: 'string', title: 'author', format: 'uri', readOnly: false },
    });
    expect(Object.keys((await json('/profile/authors', SCHEMA)).properties)).toEqual(['id']);
  });

  it("refuses what it lacks, and stays out of the application's envelope", async () => {
    const configure = (app: any) =>
      app.useGlobalInterceptors({
        intercept: (_: any, next: any) => next.handle().pipe(map((data) => ({ data }))),
      });
    const { get } = await start({ guards: [AdminGuard] }, { configure });
    const admin = { 'x-role': 'admin' };
    const answers = [
      await get('/profile/books'),
      await get('/profile/constructor', admin),
      await get('/profile/books', { ...admin, accept: 'text/html' }),
      await get('/', admin),
    ];
    expect(answers.map(({ status }) => status)).toEqual([403, 404, 406, 404]);
    expect((await get('/profile/books', admin)).body).toHaveProperty('alps');
    expect((await get('/profile', admin)).body).toHaveProperty('_links.books');
  });

  it('refuses to start where two things would share a path', async () => {
    @Controller()
    class Home {
      @Get() home() {}
    }
    await expect(start({ root: true }, { controllers: [Home] })).rejects.toThrow(
      adapter === 'fastify' ? /already declared/ : /same path as Home.home/,
    );

    @Relation({ collectionRelation: 'books' })
    class Novel {}
    @Controller('novels')
    @ExposesResourceFor(Novel)
    class Novels {}
    await expect(start({}, { controllers: [Novels] })).rejects.toThrow(/both Book and Novel/);
  });
});
