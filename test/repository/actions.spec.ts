import {
  Body,
  type CanActivate,
  Controller,
  ForbiddenException,
  Get,
  Inject,
  Injectable,
  NotFoundException,
  Post,
  SerializeOptions,
  SetMetadata,
  StandardSchemaSerializerInterceptor,
  UseGuards,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiOperation, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { IsIn, IsInt, IsOptional, Min } from 'class-validator';
import { EntityModel, halForms, linkTo, methodOn } from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { checkLinks } from 'nestjs-hateoas/testing';
import { map } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy, withActions } from './controller-at.js';
import { DATABASES, SETTINGS } from './databases.js';
import { Author, Book, Shelf } from './entities.js';
import { FORMS, itemsOf, serve, useLibrary } from './library.js';
import { Action, orm, RepositoryController } from './orm.js';

class SigningDto {
  @IsIn(['ink', 'pencil']) role!: string;
  @IsOptional() @Type(() => Number) @IsInt() @Min(1900) year?: number;
}

const isUnsigned = (book: any) => !book.signed;
const update = z.object({ title: z.string() });
const INK = { role: 'ink' };
const relsOf = (item: any) => Object.keys(item._links);
const methodsOf = (item: any) => Object.values<any>(item._templates ?? {}).map(({ method }) => method);

describe.each(SETTINGS)('actions on %s with %s', (type, adapter) => {
  const { database } = useLibrary(type, adapter);
  const start = (controllers: any[], { options, ...setup }: any = {}) =>
    serve(database, adapter, { controllers, options: { mediaTypes: [halForms()], ...options }, ...setup });
  const sign = (book: any, input: any) => void Object.assign(book, input, { signed: true });
  const books = (options: object = {}, methods: object = {}, action: object = {}) =>
    withActions(controllerAt('books', RepositoryController(Book, options), { sign, ...methods }), {
      sign: { input: SigningDto, when: isUnsigned, ...action },
    });

  it('gives the route, the write, the answer and the offer from one declaration', async () => {
    const seen: unknown[] = [];
    const note = (step: string, { kind, action, input, entity, previous }: any) =>
      void seen.push([step, kind, action, input, previous.signed, entity.signed]);

    @Injectable()
    class Mail {
      sent: string[] = [];
    }
    @Controller('books')
    class Books extends RepositoryController(Book, {
      update,
      remove: true,
      when: { update: isUnsigned, remove: isUnsigned },
    }) {
      @Inject(Mail) mail!: Mail;

      @Action<Book>({ input: SigningDto, when: isUnsigned })
      sign(book: Book, input: SigningDto, change: any) {
        note('method', change);
        expect(input).toBeInstanceOf(SigningDto);
        sign(book, input);
        change.afterCommit(() => this.mail.sent.push(book.title));
      }
      override beforeWrite(change: any) {
        note('before', change);
      }
      override afterWrite(change: any) {
        note('after', change);
      }
    }
    const { app, get, send, json, url, refused } = await start([Books], {
      providers: [Mail],
      configure: (each: any) => each.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true })),
    });
    const before = await get('/books/1', FORMS);
    expect(before.body._links.sign).toEqual({ href: `${url}/books/1/sign` });
    expect(methodsOf(before.body)).toEqual(['PUT', 'PATCH', 'DELETE', 'POST']);
    expect(before.body._templates.sign).toMatchObject({
      target: `${url}/books/1/sign`,
      properties: [
        { name: 'role', required: true, options: { inline: ['ink', 'pencil'] } },
        { name: 'year', type: 'number', min: 1900 },
      ],
    });
    // The row has a role and a year too, which are not the action's input.
    expect(JSON.stringify(before.body._templates.sign)).not.toMatch(/reader|1990/);

    const answer = await send(
      'POST',
      '/books/1/sign',
      { role: 'ink', year: '2001' },
      { 'if-match': before.headers.etag },
    );
    const after = await get('/books/1');
    expect(answer).toMatchObject({ status: 200, text: after.text });
    expect(answer.headers).toMatchObject({ etag: after.headers.etag, 'content-location': `${url}/books/1` });
    expect(after.body).toMatchObject({ signed: true, role: 'ink', year: 2001 });
    const input = { role: 'ink', year: 2001 };
    expect(seen).toEqual([
      ['method', 'update', 'sign', input, false, false],
      ['before', 'update', 'sign', input, false, true],
      ['after', 'update', 'sign', input, false, true],
    ]);
    expect(app.get(Mail).sent).toEqual(['First']);

    const signed = await json('/books/1', FORMS);
    expect([relsOf(signed), methodsOf(signed)]).toEqual([['self'], []]);
    expect(await refused(409, 'POST', '/books/1/sign', INK)).toContain(
      '\\"sign\\" is not possible for this Book now.',
    );
    expect(await refused(409, 'PATCH', '/books/1', { title: 'x' })).toContain(
      'This Book cannot be changed now.',
    );
    await refused(409, 'PUT', '/books/1', { title: 'x' });
    expect(await refused(409, 'DELETE', '/books/1')).toContain('This Book cannot be deleted now.');
    expect(seen).toHaveLength(3);
  });

  it.each([
    ['a class', SigningDto],
    ['a schema', z.object({ role: z.enum(['ink', 'pencil']), year: z.int().min(1900).optional() })],
  ])('gives bad input the errors of create, with %s', async (_, input) => {
    const { refused, send } = await start([books({ create: input }, {}, { input })]);
    const deep = JSON.parse(`${'['.repeat(40)}${']'.repeat(40)}`);
    const text = { 'content-type': 'text/plain' };
    for (const [body, headers] of [
      [{}],
      [{ role: 'chalk' }],
      [{ ...INK, year: 5 }],
      [{ ...INK, signed: true }],
      [[INK]],
      ['null'],
      [{ role: deep }],
      ['role', text],
    ] as any[]) {
      const { status, text: error } = await send('POST', '/books', body, headers);
      expect([400, 415]).toContain(status);
      expect(await refused(status, 'POST', '/books/1/sign', body, headers)).toBe(error);
    }
    expect(await refused(400, 'POST', '/books/1/sign')).toContain('role');
    for (const key of ['99', 'abc']) await refused(404, 'POST', `/books/${key}/sign`, INK);
  });

  it('takes no body without an input, and has a path of its own', async () => {
    const widen = (shelf: any) => shelf.width++;
    const Shelves = withActions(
      controllerAt('shelves', RepositoryController(Shelf, { key: ['room', 'slot'] }), { widen }),
      {
        widen: { path: 'more-room' },
      },
    );
    const { get, json, accepted, refused, url } = await start([Shelves]);
    const [shelf] = itemsOf(await json('/shelves', FORMS));
    const path = '/shelves/a%2Fb/c%2Cd/more-room';
    expect(shelf._links.widen.href).toBe(url + path);
    expect(Object.values(shelf._templates)).toMatchObject([
      { method: 'POST', target: url + path, properties: [] },
    ]);
    expect(await get(path)).toMatchObject({ status: 405, headers: { allow: 'POST, OPTIONS' } });
    expect(await accepted('POST', path)).toMatchObject({ width: 11 });
    expect(await accepted('POST', path, {})).toMatchObject({ width: 12 });
    expect(await refused(400, 'POST', path, { width: 1 })).toContain('width is not a field');
  });

  it('gets its body through a global pipe that copies and trims, as create does', async () => {
    const trim = (_: string, each: unknown) => (typeof each === 'string' ? each.trim() : each);
    const pipe = { transform: async (value: unknown) => JSON.parse(JSON.stringify(await value), trim) };
    const { accepted } = await start([books()], { configure: (app: any) => app.useGlobalPipes(pipe) });
    expect(await accepted('POST', '/books/1/sign', { role: ' ink ' })).toMatchObject({
      id: 1,
      signed: true,
      role: 'ink',
    });
  });

  it('checks If-Match before the rule, and can require it', async () => {
    const { get, refused, accepted } = await start([books({ requireIfMatch: true })]);
    const tag = { 'if-match': (await get('/books/1')).headers.etag! };
    await refused(428, 'POST', '/books/1/sign', INK);
    await accepted('POST', '/books/1/sign', INK, tag);
    await refused(412, 'POST', '/books/1/sign', INK, tag);
    await refused(409, 'POST', '/books/1/sign', INK, { 'if-match': '*' });
  });

  it('undoes all where the method or a hook throws', async () => {
    const work = vi.fn<(...args: unknown[]) => void>();
    const fail = (where: string, { request }: any) => {
      if (request.headers['x-fail'] === where) throw new ForbiddenException(where);
    };
    const Books = books(
      {},
      {
        async sign(book: any, input: any, change: any) {
          sign(book, input);
          await orm.audit(change.manager, 'signed');
          change.afterCommit(work);
          fail('method', change);
        },
        afterWrite: (change: any) => fail('hook', change),
      },
    );
    const { refused, accepted } = await start([Books]);
    for (const where of ['method', 'hook'])
      expect(await refused(403, 'POST', '/books/1/sign', INK, { 'x-fail': where })).toContain(where);
    expect(work).not.toHaveBeenCalled();
    await accepted('POST', '/books/1/sign', INK);
    expect(work).toHaveBeenCalledOnce();
    expect(await database.sql('SELECT "text" FROM "audit"')).toEqual([{ text: 'signed' }]);
  });

  it("runs the class's guards, those of write and the method's own, in that order, and not those of update", async () => {
    const ran: string[] = [];
    const guard = (name: string) =>
      guardedBy((request) => ran.push(name) && request.headers['x-refuse'] !== name);
    @Injectable()
    class RoleGuard implements CanActivate {
      @Inject(Reflector) reflector!: Reflector;
      canActivate(context: any) {
        return !!ran.push(this.reflector.get('role', context.getHandler()));
      }
    }
    @Controller('books')
    @guard('class')
    class Books extends RepositoryController(Book, {
      update,
      decorators: { write: [guard('write'), SetMetadata('role', 'editor')], update: [guard('update')] },
    }) {
      @Action() @guard('own') @UseGuards(RoleGuard) @SetMetadata('role', 'below') below(book: Book) {
        book.year!++;
      }
      @guard('own') @UseGuards(RoleGuard) @SetMetadata('role', 'above') @Action() above(book: Book) {
        book.year!++;
      }
      @UseGuards(RoleGuard) @guard('own') @Action() plain(book: Book) {
        book.year!++;
      }
    }
    const { accepted, refused } = await start([Books]);
    for (const [name, own] of Object.entries({
      below: ['below', 'own'],
      above: ['above', 'own'],
      plain: ['own', 'editor'],
    })) {
      for (const each of ['class', 'write', 'own'])
        await refused(403, 'POST', `/books/1/${name}`, {}, { 'x-refuse': each });
      ran.length = 0;
      await accepted('POST', `/books/1/${name}`);
      expect(ran).toEqual(['class', 'write', ...own]);
    }
  });

  it('obeys the scope and an overridden findOne', async () => {
    const scoped = await start([
      books({}, { scope: () => ({ role: 'reader', year: 1990 }) }, { when: () => true }),
    ]);
    await scoped.refused(404, 'POST', '/books/2/sign', INK);
    expect(await scoped.refused(403, 'POST', '/books/1/sign', INK)).toContain(
      'After \\"sign\\", the item would be beyond',
    );

    const own = await start([
      books(
        {},
        {
          async findOne(key: any) {
            if (key === '2') throw new NotFoundException();
            const model = await Object.getPrototypeOf(Object.getPrototypeOf(this)).findOne.call(this, key);
            delete model.content.isbn;
            return model;
          },
        },
        { when: () => true },
      ),
    ]);
    await own.refused(404, 'POST', '/books/2/sign', INK);
    expect(await own.accepted('POST', '/books/1/sign', INK)).toEqual(await own.json('/books/1'));
  });

  it("shows no more than the item's GET, with its guards and serializers", async () => {
    const read = [
      guardedBy(({ headers }) => !headers['x-blind']),
      UseInterceptors(StandardSchemaSerializerInterceptor),
      SerializeOptions({ schema: z.object({ id: z.number(), signed: z.boolean() }) }),
    ];
    const { send, get, accepted, url } = await start([
      books({ decorators: { read } }, {}, { when: () => true }),
    ]);
    const answer = await send('POST', '/books/1/sign', INK);
    expect(answer.text).toBe((await get('/books/1')).text);
    expect(Object.keys(answer.body)).toEqual(['id', 'signed', '_links']);
    expect(await accepted('POST', '/books/1/sign', INK, { 'x-blind': '1' })).toEqual({
      id: 1,
      _links: { self: { href: `${url}/books/1` } },
    });
  });

  it("does not start without an interceptor that the item's GET has", async () => {
    @Injectable()
    class HideIsbn {
      intercept(_: unknown, next: any) {
        return next.handle().pipe(map((book: object) => ({ ...book, isbn: undefined })));
      }
    }
    const hiding = [UseInterceptors(HideIsbn)];
    await expect(start([books({ decorators: { read: hiding } })])).rejects.toThrow(
      /POST \/books\/:id\/sign would show the item without it.\s+Put it .* on sign too: @UseInterceptors\(HideIsbn\)/,
    );
    const { accepted } = await start([
      books({ decorators: { read: hiding } }, { sign() {} }, { decorators: hiding }),
    ]);
    expect(await accepted('POST', '/books/1/sign', INK)).not.toHaveProperty('isbn');
  });

  it('offers in lists, associations and expansions with no more queries', async () => {
    const authors = controllerAt('authors', RepositoryController(Author, { associations: { books: {} } }));
    const paths = ['/books', '/books/1', '/authors/1/books', '/authors?expand=books'];
    const run = async (controller: any) => {
      const { json } = await start([controller, authors]);
      const documents = [];
      database.queries.length = 0;
      for (const path of paths) documents.push(await json(path, FORMS));
      return { documents, queries: [...database.queries] };
    };
    const withRules = await run(books());
    const [list, item, members, expanded] = withRules.documents;
    expect(itemsOf(list).map(relsOf)).toEqual([['self', 'sign'], ['self']]);
    for (const each of [itemsOf(list)[0], itemsOf(members)[0], itemsOf(itemsOf(expanded)[0])[0]])
      expect(each).toEqual(item);
    expect(withRules.queries).toEqual((await run(controllerAt('books', RepositoryController(Book)))).queries);
    expect(withRules.queries).not.toEqual([]);
  });

  it("is submitted by the client with its item's ETag, from a row of a list too", async () => {
    const { url } = await start([books({ requireIfMatch: true })]);
    const list = await new Traverson(`${url}/books`).get();
    const [row] = list.getEmbedded('books');
    expect((await row!.submit('sign', INK))!.content).toMatchObject({ signed: true });
    await expect(row!.submit('sign', INK)).rejects.toMatchObject({ status: 412 });

    await database.sql('UPDATE "book" SET "signed" = false');
    const plain = await start([books()], { options: { mediaTypes: [] } });
    await expect(new Traverson(`${plain.url}/books/1`).submit('sign', INK)).rejects.toThrow(
      'may lack halForms()',
    );
  });

  it('links to an action by methodOn, and leaves its method callable', async () => {
    @Controller('books')
    class Books extends RepositoryController(Book) {
      @Action() sign(book: Book) {
        book.signed = true;
      }
    }
    @Controller('copies')
    class Copies extends Books {
      @Action({ input: SigningDto, path: 'autograph' }) override sign(book: Book, input?: SigningDto) {
        super.sign(book);
        book.role = input!.role;
      }
    }
    @Controller('links')
    class Links {
      @Get() show() {
        const link = (book?: any) => linkTo(methodOn(Books).sign(book));
        return EntityModel.of({}, link({ id: 7, title: 'x' }).withRel('one'), link().withRel('any'));
      }
    }
    const { json, url, app } = await start([Books, Links]);
    expect((await json('/links'))._links).toEqual({
      one: { href: `${url}/books/7/sign` },
      any: { href: `${url}/books/{id}/sign`, templated: true },
    });
    const book: any = {};
    app.get(Books).sign(book);
    expect(book).toEqual({ signed: true });
    expect(await (await start([Copies])).accepted('POST', '/copies/1/autograph', INK)).toMatchObject({
      signed: true,
      role: 'ink',
    });
  });

  it('is in OpenAPI and the profile, and checkLinks finds no drift', async () => {
    const Books = withActions(books({ update, requireIfMatch: true }, { touch() {} }), {
      touch: { decorators: [ApiOperation({ summary: 'Touches it' })] },
    });
    const { app, json } = await start([Books], { imports: [ProfileModule.forRoot()] });
    const { paths, components }: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    const [signing, touching] = ['sign', 'touch'].map((name) => paths[`/books/{id}/${name}`].post);
    expect(signing.requestBody.content['application/json'].schema).toMatchObject({
      properties: { role: { enum: ['ink', 'pencil'] }, year: { type: 'integer', minimum: 1900 } },
      required: ['role'],
    });
    expect(Object.keys(signing.responses)).toEqual(['200']);
    expect(signing.parameters).toMatchObject([
      { name: 'id', schema: { type: 'integer' } },
      { name: 'If-Match', required: true },
    ]);
    expect([touching.summary, touching.requestBody, Object.keys(touching.responses)]).toEqual([
      'Touches it',
      undefined,
      ['200'],
    ]);
    for (const described of [paths['/books/{id}'].get.responses, signing.responses, components])
      expect(JSON.stringify(described)).toMatch(/(?=.*"sign":)(?=.*"touch":)/);
    const { descriptor } = (await json('/profile/books')).alps;
    expect(descriptor.find(({ id }: any) => id === 'sign')).toMatchObject({
      type: 'unsafe',
      descriptor: [{ name: 'role' }, { name: 'year' }],
    });
    expect(await checkLinks(app, { start: '/books', declarations: true })).toMatchObject({ broken: [] });
  });
});

describe('a wrong declaration', () => {
  const { database } = useLibrary(DATABASES[0]!, 'express');
  const base = (options: object = {}) =>
    RepositoryController(Book, { associations: { author: {} }, ...options });
  const acting = (options: object, method: Function = () => undefined, name = 'sign', others = {}) =>
    withActions(controllerAt('books', base(), { [name]: method, ...others }), { [name]: options });
  class Empty {}
  const withoutInput = () => {
    class Books extends base() {
      @Action() sign(_book: Book, _input: SigningDto, _change: unknown) {}
    }
    return Books;
  };

  it.each<[string, () => unknown]>([
    [
      'no method of a class that extends RepositoryController',
      () => withActions(controllerAt('books', Empty, { sign() {} }), { sign: {} }),
    ],
    ['"wen"', () => acting({ wen: isUnsigned })],
    ['"when" must be a function that is not async', () => acting({ when: async () => true })],
    ['"when" is undefined', () => acting({ when: undefined })],
    ['"input" is undefined', () => acting({ input: undefined })],
    ['"input" must be a class or a Standard Schema', () => acting({ input: { role: 'string' } })],
    ['"input" names no field', () => acting({ input: Empty })],
    ['"path" must be one segment', () => acting({ path: 'a/:b' })],
    ['uses this name already', () => acting({}, undefined, 'remove')],
    ['uses this name already', () => acting({}, undefined, 'author')],
    ['must be (entity, input, change)', () => acting({}, (_book: any, _change: any) => undefined)],
    [
      'with no decorators',
      () => acting({ decorators: [(prototype: any, name: string) => Body()(prototype, name, 1)] }),
    ],
    ['The option "input" describes the body', withoutInput],
    ['is that of the association "author"', () => acting({ path: 'author' })],
    ['it makes the route itself', () => acting({ decorators: [Post(':id/other')] })],
    [
      'has the route POST :id/sign too',
      () => withActions(acting({}, undefined, 'sign', { seal() {} }), { seal: { path: 'sign' } }),
    ],
    [
      'an override or a decorator has replaced the method',
      () => controllerAt('books', acting({}), { sign() {} }),
    ],
    ['"when.update" must be a function that is not async', () => base({ when: { update: true } })],
    ['"when.update" is undefined', () => base({ update, when: { update: undefined } })],
    ['"when.remove" needs the option "remove"', () => base({ when: { remove: isUnsigned } })],
    ['"when.create"', () => base({ when: { create: isUnsigned } })],
    ['beside "write"', () => base({ associations: { tags: { write: true, create: 'asTarget' } } })],
  ])('does not start: %s', async (message, declare) => {
    const authors = controllerAt('authors', RepositoryController(Author));
    await expect(
      (async () => serve(database, 'express', { controllers: [declare(), authors] }))(),
    ).rejects.toThrow(message);
  });
});
