import { Controller, Get } from '@nestjs/common';
import {
  CollectionModel,
  CurieProvider,
  EntityModel,
  HalConfiguration,
  HalEmbedded,
  HalLink,
  HalResource,
  Link,
  ListRelProvider,
  Relation,
  RenderSingleLinks,
  RepresentationModel,
  RepresentationModelAssembler,
  UseHalConfiguration,
} from 'nestjs-hateoas';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { render, serve } from '../support/serve.js';

const { AS_ARRAY, AS_SINGLE } = RenderSingleLinks;
class User {
  constructor(readonly name = 'u') {}
}
class Product {}
const self = Link.of('/s');
const SELF = { self: { href: '/s' } };
const linked = (...rels: string[]) => new RepresentationModel().add(...rels.map((rel) => Link.of('/', rel)));
const arrayRels = (section: object) =>
  Object.entries(section)
    .filter(([, value]) => Array.isArray(value))
    .map(([rel]) => rel);

describe.each(ADAPTERS)('HAL on %s', (adapter) => {
  it('writes properties, _embedded and _links in that order, and nothing empty', async () => {
    const { get } = await serve(adapter, () =>
      EntityModel.of({ a: '"é' }, self.withTitle('T')).embed('b', { c: 1 }).embed('none', null),
    );
    expect(await get('/')).toMatchObject({
      type: 'application/hal+json',
      text: '{"a":"\\"é","_embedded":{"b":{"c":1}},"_links":{"self":{"href":"/s","title":"T"}}}',
    });
    expect(await render(adapter, () => EntityModel.of({ a: 1 }))).toEqual({ a: 1 });
  });

  it('renders the own fields of any subclass, whatever their names', async () => {
    class Root extends RepresentationModel {
      links = 1;
      content = 2;
    }
    class Rated extends EntityModel<User> {
      stars = 5;
    }
    class Counted extends CollectionModel<number> {
      sum = 3;
    }
    expect(await render(adapter, () => [new Root(), new Rated(new User()), new Counted([1, 2])])).toEqual([
      { links: 1, content: 2 },
      { name: 'u', stars: 5 },
      { sum: 3, _embedded: { items: [1, 2] } },
    ]);
  });

  it("honours a payload's toJSON, private fields included", async () => {
    class Secret {
      #shown = 1;
      hidden = 2;
      toJSON() {
        return { shown: this.#shown };
      }
    }
    expect(await render(adapter, () => EntityModel.of(new Secret(), self))).toEqual({
      shown: 1,
      _links: SELF,
    });
  });

  it('names a collection by withRel, withType or its items', async () => {
    @Relation({ collectionRelation: 'staff' })
    class Employee {}
    class Manager extends Employee {}
    class Users extends RepresentationModelAssembler<User> {
      toModel = (user: User) => EntityModel.of(user);
    }
    const bodies = await render(adapter, () => [
      CollectionModel.of([]).withType(User),
      new Users(User).toCollectionModel([]),
      new Users('people').toCollectionModel(new Set([new User()])),
      CollectionModel.of([new Product()]).withType(User).withRel('x'),
      CollectionModel.of([EntityModel.of(new User()), new Manager(), { a: 1 }, 'text', new User('v')]),
      CollectionModel.of([]),
    ]);
    expect(bodies.map((body: any) => body._embedded)).toEqual([
      { users: [] },
      { users: [] },
      { people: [{ name: 'u' }] },
      { x: [{}] },
      { users: [{ name: 'u' }, { name: 'v' }], staff: [{}], items: [{ a: 1 }, 'text'] },
      undefined,
    ]);
  });

  it('asks the rel providers in order', async () => {
    const own = {
      supports: (type: unknown) => type === User,
      getItemResourceRelFor: () => 'folk',
      getCollectionResourceRelFor: () => 'folks',
    };
    const body = await render(adapter, () => CollectionModel.of([new User(), new Product()]), {
      relProviders: [own, new ListRelProvider()],
    });
    expect(Object.keys(body._embedded)).toEqual(['folks', 'productList']);
  });

  it('embeds one class under several rels, and keeps arrays as arrays', async () => {
    const product = new Product();
    const model = new RepresentationModel()
      .embed('favourites', [product])
      .embed('purchased', [])
      .embed('two', product)
      .embed('two', product)
      .preview(Link.of('/p', 'one'), product);
    expect(await render(adapter, () => model)).toEqual({
      _embedded: { favourites: [{}], purchased: [], two: [{}, {}], one: {} },
      _links: { one: { href: '/p' } },
    });
  });

  it('chooses array or object by exact rel, then first pattern, then default', async () => {
    const hal = new HalConfiguration()
      .withRenderSingleLinks(AS_ARRAY)
      .withRenderSingleLinksFor('one-*', AS_SINGLE)
      .withRenderSingleLinksFor(/^one/g, AS_ARRAY)
      .withRenderSingleLinksFor('one-exact', AS_ARRAY)
      .withRenderSingleLinksFor('self', AS_SINGLE)
      .withRenderSingleEmbeddedFor('ex:e', AS_ARRAY);
    const model = linked('self', 'next', 'one-a', 'one-exact', 'one-twice', 'one-twice')
      .embed('e', {})
      .embed('f', {});
    const body = await render(adapter, () => model, {
      hal,
      curieProvider: new CurieProvider({ ex: '/{rel}' }),
    });
    expect(arrayRels(body._links)).toEqual(['next', 'ex:one-exact', 'ex:one-twice', 'curies']);
    expect(arrayRels(body._embedded)).toEqual(['ex:e']);
  });

  it('has a default for embedded resources that leaves links alone', async () => {
    const hal = new HalConfiguration()
      .withRenderSingleEmbedded(AS_ARRAY)
      .withRenderSingleEmbeddedFor('f', AS_SINGLE);
    const body = await render(adapter, () => linked('e').embed('e', {}).embed('f', {}), { hal });
    expect([arrayRels(body._embedded), arrayRels(body._links)]).toEqual([['e'], []]);
  });

  it("puts the handler's rules before the controller's before the application's", async () => {
    @Controller()
    @UseHalConfiguration((hal) => hal.withRenderSingleLinksFor('b*', AS_ARRAY))
    class Rules {
      @Get('controller') controller() {
        return linked('a', 'b', 'c');
      }
      @Get('handler')
      @UseHalConfiguration((hal) =>
        hal.withRenderSingleLinks(AS_SINGLE).withRenderSingleLinksFor('c', AS_ARRAY),
      )
      handler() {
        return linked('a', 'b', 'c');
      }
    }
    const hal = new HalConfiguration()
      .withRenderSingleLinksFor('a', AS_ARRAY)
      .withRenderSingleLinksFor('b', AS_SINGLE);
    const { json } = await startApp(adapter, { controllers: [Rules], options: { hal } });
    expect(arrayRels((await json('/controller'))._links)).toEqual(['a', 'b']);
    expect(arrayRels((await json('/handler'))._links)).toEqual(['c']);
  });

  it('declares at the root the curies that the document uses', async () => {
    const curieProvider = new CurieProvider(
      { shop: 'https://d.example/{rel}', ex: '/ex/{rel}', unused: '/u/{rel}' },
      'shop',
    );
    const body = await render(
      adapter,
      () => linked('self', 'pay', 'https://r.example/x').embed('item', linked('ex:pay')),
      { curieProvider },
    );
    expect(Object.keys(body._links)).toEqual(['self', 'shop:pay', 'https://r.example/x', 'curies']);
    expect(body._embedded.item._links).toEqual({ 'ex:pay': { href: '/' } });
    expect(body._links.curies).toEqual([
      { name: 'shop', href: 'https://d.example/{rel}', templated: true },
      { name: 'ex', href: '/ex/{rel}', templated: true },
    ]);
    expect(await render(adapter, () => linked('self'), { curieProvider })).toEqual({
      _links: { self: { href: '/' } },
    });
  });

  it("renders a model in a payload's field and in an interceptor's envelope", async () => {
    const envelope = {
      intercept: (_: unknown, next: any) => next.handle().pipe(map((data) => ({ code: 0, data }))),
    };
    const { get } = await serve(
      adapter,
      () => EntityModel.of({ by: [{ user: EntityModel.of(new User(), self) }] }, self),
      {},
      { configure: (app) => app.useGlobalInterceptors(envelope) },
    );
    const { type, body } = await get('/');
    expect([type, body]).toEqual([
      'application/json',
      { code: 0, data: { by: [{ user: { name: 'u', _links: SELF } }], _links: SELF } },
    ]);
  });

  it('names the path of a cycle or of deep nesting', async () => {
    const cycle = new RepresentationModel();
    cycle.embed('a', [EntityModel.of({ b: cycle })]);
    const nested = (depth: number): RepresentationModel =>
      depth ? new RepresentationModel().embed('n', nested(depth - 1)) : linked();
    const models = [cycle, nested(65), nested(64)];
    const { get, logs } = await serve(adapter, () => models.shift());
    expect([(await get('/')).status, (await get('/')).status, (await get('/')).status]).toEqual([
      500, 500, 200,
    ]);
    expect(logs).toEqual([
      expect.stringContaining('contains itself, at (root) > a[0] > b.'),
      expect.stringContaining('more than 64 deep'),
    ]);
  });

  it('leaves out the reserved keys of stored data, with one warning', async () => {
    const forged = { a: 1, _links: { admin: { href: '/evil' } }, _embedded: 1, _templates: {} };
    const { json, logs } = await serve(adapter, () =>
      CollectionModel.of([forged, EntityModel.of({ toJSON: () => forged }, self)]),
    );
    await json('/');
    expect((await json('/'))._embedded.items).toEqual([{ a: 1 }, { a: 1, _links: SELF }]);
    expect(logs).toEqual([expect.stringContaining('items[0] has its own _links')]);
  });

  it('renders declared resources with no wrapper', async () => {
    @HalResource()
    class Book {
      title = 'T';
      @HalLink() self = Link.of('/s', 'ignored');
      @HalLink('author') authors = [Link.of('/a')];
      @HalLink() next: Link | null = null;
      @HalEmbedded() sequel: Book | null = null;
      @HalEmbedded('reader') readers = [new User()];
    }
    class Shelf extends RepresentationModel {
      @HalLink() up = Link.of('/');
    }
    const plain = {
      title: 'T',
      _links: { ...SELF, author: [{ href: '/a' }] },
      _embedded: { reader: [{ name: 'u' }] },
    };
    expect(await render(adapter, () => Object.assign(new Book(), { sequel: new Book() }))).toEqual({
      ...plain,
      _embedded: { ...plain._embedded, sequel: plain },
    });
    expect(await render(adapter, () => CollectionModel.of([new Book(), new Shelf()]))).toEqual({
      _embedded: { books: [plain], shelves: [{ _links: { up: { href: '/' } } }] },
    });
  });
});

it("honours Express's json replacer and json escape", async () => {
  const configure = (app: any) =>
    app
      .set('json replacer', (_: string, value: unknown) => (typeof value === 'bigint' ? `${value}` : value))
      .set('json escape', true);
  const { get } = await serve('express', () => EntityModel.of({ n: 1n, t: '<' }), {}, { configure });
  expect((await get('/')).text).toBe('{"n":"1","t":"\\u003c"}');
});
