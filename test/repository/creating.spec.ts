import { ConflictException, Controller, Scope, UseGuards, UseInterceptors } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { halForms, ProblemException } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { CLEANING_GUARDS, controllerAt, guardedBy } from './controller-at.js';
import { BOOK_OPTIONS } from './controllers.js';
import { SETTINGS } from './databases.js';
import { Author, Book, Line, Order, Product } from './entities.js';
import { asCustomer, FORMS, idsOf, itemsOf, URI_LIST, useLibrary } from './library.js';
import { orm, RepositoryController } from './orm.js';

const books = (options: object = {}, methods?: object, ...decorators: ClassDecorator[]) =>
  controllerAt(
    'books',
    RepositoryController(Book, { ...BOOK_OPTIONS, bulk: true, ...options }),
    methods,
    ...decorators,
  );
const authors = (association: object = { create: true }, methods?: object, ...decorators: ClassDecorator[]) =>
  controllerAt(
    'authors',
    RepositoryController(Author, { associations: { books: association } }),
    methods,
    ...decorators,
  );

describe.each(SETTINGS)('creating rows on %s with %s', (type, adapter) => {
  const { database, start } = useLibrary(type, adapter);

  describe('in bulk', () => {
    it('gives the items in their order, with one look-up for each association', async () => {
      const { send, ids } = await start({ controllers: [books(), authors({})] });
      const bodies = Array.from({ length: 1000 }, (_, index) => ({
        title: `${index}`,
        author: `/authors/${1 + (index % 2)}`,
      }));
      database.queries.length = 0;
      const { status, body, headers } = await send('POST', '/books', bodies);
      expect([status, headers.location]).toEqual([201, undefined]);
      expect(itemsOf(body).map(({ title }) => title)).toEqual(bodies.map(({ title }) => title));
      const lookUps = database.queries.filter((sql) =>
        /FROM (?:\S+\.)?.author. (?!.* LOCK IN SHARE MODE)/.test(sql),
      );
      expect(lookUps).toHaveLength(1);
      expect(database.queries.length).toBeLessThan(3010);
      expect(await ids('/authors/2/books?size=2')).toEqual([4, 6]);
    });

    it('stores none if one fails, and names it', async () => {
      const beforeWrite = ({ entity }: any) => {
        if (entity.title === 'plain') throw new ConflictException('Not that one');
        if (entity.title === 'problem') throw new ProblemException({ status: 422, detail: 'Nor that' });
      };
      const { refused } = await start({ controllers: [books({}, { beforeWrite })] });
      const good = { title: 'Good', isbn: 'new', tags: ['/tags/old'] };
      for (const [status, bad, message] of [
        [400, { title: 7 }, '[1] title must be a string'],
        [400, 'text', '[1] The body must be a JSON object'],
        [400, { title: 'x', author: '/authors/9' }, '[1] \\"author\\" takes the URI of an existing Author'],
        [409, good, '[1] Another Book has the same isbn'],
        [409, { title: 'plain' }, '[1] Not that one'],
        [422, { title: 'problem' }, '"detail":"Nor that","index":1'],
      ] as const)
        expect(await refused(status, 'POST', '/books', [good, bad, { title: 'Last' }])).toContain(message);
      for (const length of [0, 1001])
        expect(await refused(400, 'POST', '/books', Array(length).fill({ title: 'x' }))).toContain(
          'from 1 to 1000 items',
        );
      await refused(400, 'POST', '/authors', [{ name: 'No bulk' }]);
    });

    it('runs all the hooks of a row before those of the next', async () => {
      const methods = {
        async beforeWrite({ entity, manager }: any) {
          entity.year = await orm.countAudits(manager);
        },
        afterWrite: ({ manager, input }: any) => orm.audit(manager, input.title),
      };
      const { accepted } = await start({ controllers: [books({}, methods)] });
      const made = await accepted('POST', '/books', [{ title: 'a' }, { title: 'b' }, { title: 'c' }]);
      expect(itemsOf(made).map(({ year }) => year)).toEqual([0, 1, 2]);
    });

    it('keeps each row within the scope, and asks a guard that reads the body about each', async () => {
      const guard = guardedBy(({ body }) => body?.title !== 'no');
      const { refused } = await start({
        controllers: [books({}, { scope: () => ({ genre: 'poem' }) }, guard)],
      });
      for (const bad of [{ title: 'no' }, { title: 'x', genre: 'novel' }])
        expect(await refused(403, 'POST', '/books', [{ title: 'a' }, { title: 'b' }, bad])).toContain('[2] ');
    });

    it.each(CLEANING_GUARDS)('lets a guard that %s a field have its way', async (_, guard) => {
      const { accepted } = await start({ controllers: [books({}, {}, guard), authors()] });
      const book = { title: 'x', signed: true };
      const made = [
        ...itemsOf(await accepted('POST', '/books', [{ title: 'x' }, book])),
        await accepted('POST', '/authors/1/books', book),
      ];
      expect(made.map(({ signed }) => signed)).toEqual([false, false, false]);
    });

    it('lets no two items take the same member', async () => {
      const options = {
        create: z.object({ name: z.string() }),
        bulk: true,
        associations: { books: { write: true } },
      };
      const { refused } = await start({
        controllers: [controllerAt('authors', RepositoryController(Author, options))],
      });
      const author = { name: 'x', books: ['/books/2'] };
      expect(await refused(409, 'POST', '/authors', [author, author])).toContain('[1] An earlier item');
    });
  });

  describe('under a parent', () => {
    it.each([
      ['nothing', {}, '/authors/1'],
      ['a URI', { author: z.string() }, '/authors/1'],
      ['a key', { authorId: z.number() }, 1],
      ['an object', { author: z.object({ id: z.number() }) }, { id: 1 }],
    ])('links the row where the DTO asks for %s', async (_, link, other) => {
      const { send, ids, refused, url } = await start({
        controllers: [books({ create: z.object({ title: z.string(), ...link }) }), authors()],
      });
      const { status, headers, body } = await send('POST', '/authors/2/books', { title: 'New' });
      expect([status, headers.location, body.title]).toEqual([201, `${url}/books/3`, 'New']);
      expect(await ids('/authors/2/books')).toEqual([3]);
      const name = Object.keys(link)[0] ?? 'author';
      expect(await refused(400, 'POST', '/authors/2/books', { title: 'x', [name]: other })).toContain(
        'must be the Author in the URI',
      );
      await refused(400, 'POST', '/authors/2/books', { title: 7 });
      await refused(404, 'POST', '/authors/9/books', { title: 'x' });
      await refused(415, 'POST', '/authors/2/books', '/books/2', URI_LIST);
      await refused(400, 'POST', '/authors/2/books', ['/books/2']);
    });

    it("runs both controllers' hooks once, and the target's own create", async () => {
      const heard: string[] = [];
      const hooks = (who: string) => ({
        beforeWrite: ({ kind, request }: any) => void heard.push(`before ${kind} ${who} ${request.editor}`),
        afterWrite: ({ kind }: any) => void heard.push(`after ${kind} ${who}`),
      });
      const base = RepositoryController(Book, BOOK_OPTIONS);
      const create = function (this: any, body: any) {
        return base.prototype.create.call(this, { ...body, year: 7 });
      };
      const target = controllerAt(
        'books',
        base,
        { ...hooks('book'), create },
        guardedBy((request) => (request.editor = 'Eve')),
      );
      const { accepted, send } = await start({
        controllers: [target, authors({ create: true, write: true }, hooks('author'))],
      });
      expect((await accepted('POST', '/authors/2/books', { title: 'New' })).year).toBe(7);
      expect(heard).toEqual([
        'before create book Eve',
        'before link author undefined',
        'after link author',
        'after create book',
      ]);
      for (const body of [['/books/1'], { href: '/books/1' }, { books: ['/books/2'] }])
        expect((await send('POST', '/authors/2/books', body)).status).toBe(204);
    });

    it("keeps to the target's guards and scope, and to both scopes of the association", async () => {
      const products = controllerAt(
        'products',
        RepositoryController(Product, {
          associations: { orders: { create: true, scope: () => ({ status: 'open' }) } },
        }),
      );
      const { accepted, refused, ids } = await start({ controllers: [products] });
      const order = await accepted('POST', '/products/1/orders', { status: 'open' }, asCustomer(2));
      expect([order.customer, await ids('/products/1/orders', asCustomer(2))]).toEqual([2, [2, 3]]);
      await refused(403, 'POST', '/products/1/orders', { status: 'open' });
      await refused(403, 'POST', '/products/1/orders', { status: 'open', customer: 1 }, asCustomer(2));
      await refused(403, 'POST', '/products/1/orders', { status: 'paid' }, asCustomer(2));

      const orders = controllerAt(
        'orders',
        RepositoryController(Order, { associations: { lines: { create: true } } }),
      );
      const create = z.object({ quantity: z.number() });
      const lines = controllerAt(
        'lines',
        RepositoryController(Line, { create, associations: { order: { scope: () => ({ customer: 1 }) } } }),
      );
      const other = await start({ controllers: [orders, lines] });
      await other.accepted('POST', '/orders/1/lines', { quantity: 1 });
      await other.refused(403, 'POST', '/orders/2/lines', { quantity: 1 });
    });

    it('does not start where interceptors may fill the providers of a request-scoped target', async () => {
      const starting = start({
        controllers: [books({}, {}, Controller({ path: 'books', scope: Scope.REQUEST })), authors()],
        configure: (app: any) =>
          app.useGlobalInterceptors({ intercept: (_: any, next: any) => next.handle() }),
      });
      await expect(starting).rejects.toThrow('without what interceptors put into request-scoped providers');
    });

    it('says so where it cannot keep its promises', async () => {
      const interceptor = UseInterceptors({ intercept: (_: any, next: any) => next.handle() });
      await expect(
        start({ controllers: [books({ decorators: { create: [interceptor] } }), authors()] }),
      ).rejects.toThrow('POST /authors/:id/books would create rows of Book without an unnamed interceptor');
      const { logs, send } = await start({ controllers: [books({}, { create: () => ({}) }), authors()] });
      expect((await send('POST', '/authors/1/books', { title: 'x' })).status).toBe(500);
      expect(logs.join()).toMatch(/did not call super.create/);
      await expect(
        start({ controllers: [books({ create: undefined, bulk: false }), authors()] }),
      ).rejects.toThrow(/has the option "create"/);
      expect(() => books({ associations: { author: { create: true } } })).toThrow(/has many members/);
    });
  });

  it('offers forms to add, create and unlink a member, and none that replaces them all', async () => {
    const create = z.object({ title: z.string(), authorId: z.number() });
    const { json, accepted, ids } = await start({
      options: { mediaTypes: [halForms()] },
      controllers: [books({ create }), authors({ create: true, write: true })],
    });
    const namesIn = ({ properties }: any) => properties.map(({ name }: any) => name);
    const page = await json('/authors/1/books', FORMS);
    const { add, create: creating = page._templates.default } = page._templates;
    expect([namesIn(add), namesIn(creating)]).toEqual([['books'], ['title', 'tags', 'cover', 'shelf']]);
    const { unlink, patch } = itemsOf(page)[0]._templates;
    expect(namesIn(patch)).not.toContain('tags');
    await accepted(add.method, add.target, { books: ['/books/2'] });
    await accepted(creating.method, creating.target, { title: 'New' });
    await accepted(unlink.method, unlink.target);
    expect([await ids('/authors/1/books'), await ids('/books')]).toEqual([
      [2, 3],
      [1, 2, 3],
    ]);
    const toOne = (await json('/books/2/author', FORMS))._templates;
    expect(Object.values(toOne)).toMatchObject([
      { method: 'DELETE', target: expect.stringMatching(/books\/2\/author$/) },
    ]);
    expect(idsOf(page)).toEqual([1]);
  });

  it("hides the form to create a member from a caller whom the target's guard refuses", async () => {
    class Editors {
      canActivate = (context: any) => 'x-editor' in context.switchToHttp().getRequest().headers;
    }
    const { json } = await start({
      options: { linkGuards: [Editors], mediaTypes: [halForms()] },
      controllers: [books({ decorators: { create: [UseGuards(Editors)] } }), authors()],
    });
    expect((await json('/authors/1/books', FORMS))._templates).toBeUndefined();
    expect((await json('/authors/1/books', { ...FORMS, 'x-editor': '1' }))._templates).toBeDefined();
  });

  it('describes each kind of body in OpenAPI', async () => {
    let paths: any;
    await start({
      controllers: [books(), authors({ create: true, write: true })],
      configure: (app: any) => ({ paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build())),
    });
    expect(paths['/books'].post.requestBody.content['application/json'].schema.oneOf).toMatchObject([
      { required: ['title'] },
      { type: 'array', maxItems: 1000 },
    ]);
    expect(paths['/books/{id}'].patch.requestBody.content).toMatchObject({
      'application/merge-patch+json': { schema: { type: 'object' } },
      'application/json-patch+json': { schema: { type: 'array', items: { required: ['op', 'path'] } } },
    });
    const { requestBody, responses } = paths['/authors/{id}/books'].post;
    expect([Object.keys(requestBody.content), Object.keys(responses)]).toEqual([
      ['text/uri-list', 'application/json'],
      ['201', '204'],
    ]);
    expect(Object.keys(requestBody.content['application/json'].schema.properties)).not.toContain('author');
  });
});
