import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  forwardRef,
  Get,
  Inject,
  Injectable,
  Param,
  Post,
  Put,
  Scope,
  SetMetadata,
  UseInterceptors,
} from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { IsOptional, IsString } from 'class-validator';
import { Keyv } from 'keyv';
import {
  afford,
  Assemblers,
  CollectionModel,
  EntityLinks,
  EntityModel,
  ExposesResourceFor,
  halForms,
  HalLink,
  HalResource,
  Link,
  linkTo,
  methodOn,
  ModelProcessor,
  Pageable,
  PagedModel,
  Represent,
  RepresentationModel,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { ApiCollectionModel, ApiEntityModel } from 'nestjs-hateoas/swagger';
import { describe, expect, it, vi } from 'vitest';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { ADAPTERS, startApp } from '../support/app.js';
import { mapping } from '../support/interceptors.js';
import { FORMS, HAL, linked, serveRows } from '../support/represented.js';
import { render, serve } from '../support/serve.js';

class Cat {}
class Dog {}
const rows = () => [1, 2].map((id) => ({ id, chip: 'secret' }));

function assemblerOf(type: any, toModel: (row: any) => any = linked) {
  return class extends RepresentationModelAssembler<any, any> {
    constructor() {
      super(type);
    }
    toModel(row: any) {
      return toModel(row);
    }
  };
}

function processor(type: any, process: (model: any) => any, options?: object) {
  @ModelProcessor(type, options)
  class Processor {
    process = process;
  }
  return Processor;
}
const marking = (type: any, rel: string, options?: object) =>
  processor(type, (model) => model.add(Link.of('/x', rel)), options);
const masking = (type: any) =>
  processor(type, (model) => EntityModel.of({ ...model.content, chip: '*' }, ...model.getLinks()));

describe.each([
  [Cat, Cat],
  ['cats', 'cats'],
  [Cat, 'cats'],
  ['cats', Cat],
])('rows of the type %s, with processors for %s', (type, target) => {
  const Assembler = assemblerOf(type);
  const providers = [
    Assembler,
    masking(target),
    marking(target, 'vet', { order: 1 }),
    marking(Dog, 'walk'),
    marking('dogs', 'walk'),
    marking(target, 'all', { collection: true }),
  ];
  const item = (id: number) => ({
    id,
    chip: '*',
    _links: { self: { href: `/rows/${id}` }, vet: { href: '/x' } },
  });
  const list = { _embedded: { cats: [item(1), item(2)] }, _links: { all: { href: '/x' } } };
  const assembler = new Assembler();

  it.each<[string, () => unknown, object]>([
    ['toModel', () => assembler.toModel(rows()[0]), item(1)],
    ['toCollectionModel', () => assembler.toCollectionModel(rows()), list],
    [
      'a collection of its models',
      () => CollectionModel.of(rows().map((row) => assembler.toModel(row))),
      list,
    ],
    ['withType', () => CollectionModel.of(rows().map((row) => linked(row))).withType(type), list],
    [
      'an embedded model',
      () => new RepresentationModel().embed('pet', assembler.toModel(rows()[0])),
      { _embedded: { pet: item(1) } },
    ],
    ['an envelope', () => ({ data: [assembler.toModel(rows()[0])] }), { data: [item(1)] }],
  ])('are processed in %s', async (_, handler, expected) => {
    for (const interceptorsSee of ['models', 'payloads'] as const) {
      const configure = (app: any) =>
        app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get('Reflector')));
      const { json } = await serve('express', handler, { interceptorsSee }, { providers, configure });
      expect(await json('/')).toEqual(expected);
    }
  });

  it('are processed as bare items of a collection with withType', async () => {
    const { json } = await serve(
      'express',
      () => CollectionModel.of([...rows(), 3]).withType(type),
      {},
      { providers },
    );
    expect((await json('/'))._embedded.cats).toEqual([
      ...[1, 2].map((id) => ({ id, chip: '*', _links: { vet: { href: '/x' } } })),
      3,
    ]);
  });

  it.each(ADAPTERS)(
    'are processed under @Represent, behind a cache and a copying interceptor, on %s',
    async (adapter) => {
      @Controller()
      @UseInterceptors(mapping((data: unknown) => structuredClone(data)), CacheInterceptor)
      class Api {
        @Get() @Represent(target) list() {
          return rows();
        }
      }
      const { get } = await startApp(adapter, {
        controllers: [Api],
        providers,
        imports: [CacheModule.register({ stores: [new Keyv()] })],
      });
      for (const cache of ['MISS', 'HIT'])
        expect(await get('/', HAL)).toMatchObject({ headers: { 'x-cache': cache }, body: list });
    },
  );
});

it('leaves a kept model as it was, so that it has no type elsewhere', async () => {
  const kept = linked({ id: 1 });
  const results = [CollectionModel.of([kept]).withType(Cat), kept];
  const { json } = await serve('express', () => results.shift(), {}, { providers: [marking(Cat, 'vet')] });
  expect(Object.keys((await json('/'))._embedded.cats[0]._links)).toEqual(['self', 'vet']);
  expect(Object.keys((await json('/'))._links)).toEqual(['self']);
});

it('takes withRel for the name of a rel, but not for that of a class', async () => {
  const handler = () => CollectionModel.of([linked({ id: 1 })]).withRel('cats');
  const relsWith = async (type: any) =>
    Object.keys(
      (await (await serve('express', handler, {}, { providers: [marking(type, 'vet')] })).json('/'))._embedded
        .cats[0]._links,
    );
  expect([await relsWith('cats'), await relsWith(Cat)]).toEqual([['self', 'vet'], ['self']]);
});

it('types the models of a toModel that is a field or asynchronous, or gives a @HalResource', async () => {
  @HalResource()
  class Card {
    @HalLink() self = Link.of('/c');
  }
  class ByField extends RepresentationModelAssembler<any> {
    constructor() {
      super(Cat);
    }
    toModel = (row: any) => linked(row);
  }
  const handler = async () => [
    served.app.get(ByField).toModel({ id: 1 }),
    await new (assemblerOf(Cat, async (row) => linked(row)))().toModel({ id: 1 }),
    new (assemblerOf(Cat, () => new Card()))().toModel({}),
  ];
  const served = await serve('express', handler, {}, { providers: [ByField, marking(Cat, 'vet')] });
  expect((await served.json('/')).map(({ _links }: any) => _links.vet)).toEqual(
    Array(3).fill({ href: '/x' }),
  );
});

it('lets a subclass, and a model with no payload, keep their own names', async () => {
  class Kitten extends Cat {}
  class Summary extends RepresentationModel {}
  const models = [
    new (assemblerOf(Cat))().toModel(new Kitten()),
    new (assemblerOf(Cat, () => new Summary()))().toModel({}),
  ];
  expect(Object.keys((await render('express', () => CollectionModel.of(models)))._embedded)).toEqual([
    'kittens',
    'summaries',
  ]);
});

it("hides the type from a unit test's toEqual", () => {
  expect(new (assemblerOf('cats'))().toModel({ id: 1 })).toStrictEqual(linked({ id: 1 }));
});

describe('a rel in place of a class', () => {
  class CatDto {
    @IsString() name!: string;
    @IsString() password!: string;
  }
  @Controller('cats')
  @ExposesResourceFor('cats')
  class Cats {
    @Get() @ApiCollectionModel('cats') list() {
      return CollectionModel.of([]).withType('cats');
    }
    @Get(':id')
    @ApiEntityModel('cats', { links: { self: 'This cat', dog: 'Its foe' }, embedded: { kittens: ['cats'] } })
    one(@Param('id') _id: string) {}
    @Post() create(@Body() _body: CatDto) {}
  }
  @Controller('dogs')
  @ExposesResourceFor(Dog)
  class Dogs {
    @Get(':id') one(@Param('id') _id: string) {}
  }
  const start = (more: any[] = []) =>
    startApp('express', {
      controllers: [Cats, Dogs, ...more],
      imports: [ProfileModule.forRoot({ root: true })],
      options: { relativeLinks: true },
    });

  it('works in EntityLinks, under either name', async () => {
    const links = (await start()).app.get(EntityLinks);
    expect(['cats', Cat, 'dogs', Dog].map((type) => links.linkToItemResource(type, 7).href)).toEqual([
      '/cats/7',
      '/cats/7',
      '/dogs/7',
      '/dogs/7',
    ]);
    expect([links.linkToCollectionResource('cats').href, links.idFrom('cats', '/cats/7')]).toEqual([
      '/cats',
      { id: '7' },
    ]);
    expect(() => links.linkToItemResource('cat', 1)).toThrow(
      'Put @ExposesResourceFor("cat") on its controller',
    );
  });

  it('has one controller, under either name', async () => {
    @Controller('other')
    @ExposesResourceFor('dogs')
    class Other {}
    await expect(start([Other])).rejects.toThrow('Both Dogs and Other have @ExposesResourceFor(Dog)');
  });

  it('has a profile, which names no field that it does not know to be sent', async () => {
    const { json } = await start();
    expect((await json('/'))._links.cats).toEqual({ href: '/cats' });
    expect((await json('/cats'))._links.profile).toEqual({ href: '/profile/cats' });
    const { descriptor } = (await json('/profile/cats')).alps;
    expect(descriptor.map(({ id }: any) => id)).toEqual([
      'cats-item-representation',
      'get-cats',
      'get-cats-item',
      'create-cats',
    ]);
    expect(descriptor[3].descriptor).toMatchObject([{ name: 'name' }]);
    const schema = await json('/profile/cats', { accept: 'application/schema+json' });
    expect([schema.title, Object.keys(schema.properties)]).toEqual(['cats', ['dog', 'kittens']]);
  });

  it('is described in OpenAPI', async () => {
    const { paths, components }: any = SwaggerModule.createDocument(
      (await start()).app,
      new DocumentBuilder().build(),
    );
    const { items } =
      paths['/cats'].get.responses[200].content['application/hal+json'].schema.properties._embedded.properties
        .cats;
    expect(items.allOf[1]).toEqual({ $ref: '#/components/schemas/catsHypermedia' });
    expect(Object.keys(components.schemas.catsHypermedia.properties._links.properties)).toEqual([
      'self',
      'dog',
    ]);
  });

  it.each([
    () => ModelProcessor(''),
    () => ExposesResourceFor(undefined as any),
    () => CollectionModel.of([]).withType(1 as any),
  ])('must be a class or a rel: %s', (call) => expect(call).toThrow('takes a class or a rel'));
});

describe.each(ADAPTERS)('@Represent on %s', (adapter) => {
  it("gives the current URI for self: 'current', and keeps the forms", async () => {
    const kept = new Map<number, unknown>();
    const toModel = (row: any): any => {
      const self = linkTo(methodOn(Api).one(row.id))
        .withSelfRel()
        .withTitle('Tom')
        .andAffordance(afford(methodOn(Api).feed(row.id)));
      return kept.get(row.id) ?? kept.set(row.id, EntityModel.of(row, self)).get(row.id);
    };
    @Controller()
    class Api {
      @Get('me')
      @Represent('cats', { self: 'current' })
      @UseInterceptors(mapping(({ id }: any) => ({ id })))
      me() {
        return rows()[0];
      }
      @Get(':id') @Represent('cats') one(@Param('id') _id: number) {
        return rows()[0];
      }
      @Post(':id') feed(@Param('id') _id: number) {}
    }
    const { json } = await startApp(adapter, {
      controllers: [Api],
      providers: [assemblerOf('cats', toModel)],
      options: { relativeLinks: true, mediaTypes: [halForms()] },
    });
    expect(await json('/me?a=1', FORMS)).toEqual({
      id: 1,
      _links: { self: { href: '/me?a=1', title: 'Tom' } },
      _templates: { feed: expect.objectContaining({ target: '/1' }) },
    });
    expect((await json('/1', HAL))._links.self.href).toBe('/1');
    expect(() => Represent('cats', { self: 'own' as any })).toThrow('"self" must be "current"');
  });

  it.each([{}, { stores: [new Keyv()] }])(
    "gives build the request, and keeps one caller's model from the next",
    async (store) => {
      @Controller()
      @UseInterceptors(CacheInterceptor)
      class Api {
        @Get()
        @Represent('cats', {
          build: (cats, row, request) =>
            cats.toModel(row).add(Link.of(`/${request.headers['x-user']}`, 'owner')),
        })
        one() {
          return rows()[0];
        }
      }
      const { json } = await startApp(adapter, {
        controllers: [Api],
        providers: [assemblerOf('cats')],
        imports: [CacheModule.register(store)],
      });
      for (const user of ['ann', 'bob']) {
        expect((await json('/', { ...HAL, 'x-user': user }))._links.owner.href).toBe(`/${user}`);
        expect(await json('/')).toEqual(rows()[0]);
      }
    },
  );
});

it('gives the sort as Prisma takes it', () => {
  const sort = (property: string, direction: 'asc' | 'desc' = 'asc') => ({ property, direction });
  expect(Pageable.of(0, 1, [sort('year', 'desc'), sort('author.name')]).toOrderBy()).toEqual([
    { year: 'desc' },
    { author: { name: 'asc' } },
  ]);
  expect(JSON.stringify(Pageable.of(0, 1, [sort('__proto__.x')]).toOrderBy())).toBe(
    '[{"__proto__":{"x":"asc"}}]',
  );
  expect(Pageable.of(0, 1).toOrderBy()).toEqual([]);
});

it('takes a BigInt as a total, unless it is out of range', async () => {
  const pageable = Pageable.of(0, 1);
  const pages = [
    () => PagedModel.forPage([], pageable, 2n),
    () => new (assemblerOf(Cat))().toPagedModel([], pageable, 2n),
    () => PagedModel.of([], { size: 1, number: 0, totalElements: 2n }),
  ];
  for (const page of pages)
    expect((await render('express', page)).page).toEqual({
      size: 1,
      totalElements: 2,
      totalPages: 2,
      number: 0,
    });
  expect((await render('express', pages[0]!))._links.next).toEqual({ href: '/?page=1&size=1' });
  for (const total of [-1n, 2n ** 60n])
    expect(() => PagedModel.forPage([], pageable, total)).toThrow('whole number');
});

it('runs a processor after one that made a plain copy of the entity, on every route of a repository too', async () => {
  @Entity()
  class Stray {
    @PrimaryColumn('int') id!: number;
    @Column('text') chip!: string;
  }
  @Controller('strays')
  class Strays extends RepositoryController(Stray, {}) {}
  const source = await new DataSource({ type: 'sqljs', entities: [Stray], synchronize: true }).initialize();
  const [stray] = await source.manager.save([source.manager.create(Stray, rows()[0]!)]);
  const copying = processor(Stray, (model) => EntityModel.of({ ...model.content }, ...model.getLinks()), {
    order: -1,
  });
  const providers = [copying, masking(Stray), { provide: DataSource, useValue: source }];
  const { get } = await serve('express', () => linked(stray), {}, { controllers: [Strays], providers });
  for (const path of ['/', '/strays', '/strays/1']) expect((await get(path)).text).toContain('"chip":"*"');
});

it("gives a subclass its parent's rel, but no row that of an ORM's Model", async () => {
  class Model {}
  class Pet extends Model {}
  class Puppy extends Pet {}
  @Controller('pets')
  @ExposesResourceFor('pets')
  class Pets {
    @Get(':id') one(@Param('id') _id: string) {}
  }
  const Assembler = assemblerOf('pets');
  const providers = [Assembler, marking('pets', 'vet'), marking('models', 'catwalk')];
  const { app, json } = await serve(
    'express',
    () => EntityModel.of(new Puppy()),
    {},
    { providers, controllers: [Pets] },
  );
  expect(Object.keys((await json('/'))._links)).toEqual(['vet']);
  expect(app.get(EntityLinks).linkToItemResource(Puppy, 1).href).toBe('/pets/1');
  expect(app.get(Assemblers).of(Puppy)).toBeInstanceOf(Assembler);
});

it("does not let a processor for a withRel decide whether a class's runs", async () => {
  const providers = [marking('cats', 'rel'), marking(Cat, 'class')];
  const { json } = await serve(
    'express',
    () => CollectionModel.of([{ id: 1 }, 2]).withRel('cats'),
    {},
    { providers },
  );
  expect((await json('/'))._embedded.cats).toEqual([{ id: 1, _links: { rel: { href: '/x' } } }, 2]);
});

describe.each(['models', 'payloads'] as const)('where interceptors see %s', (interceptorsSee) => {
  it.each(['id', '_id', 'key'])(
    'a form prefills nothing that a processor masks or drops, with the key %s',
    async (key) => {
      class CatDto {
        @IsString() name!: string;
        @IsString() chip!: string;
        @IsString() owner!: string;
      }
      @Controller('cats')
      class Edits {
        @Put() edit(@Body() _body: CatDto) {}
      }
      const toModel = (values: any) =>
        EntityModel.of(values, Link.of('/1').andAffordance(afford(methodOn(Edits).edit(), { values })));
      const cats = new (assemblerOf('cats', toModel))();
      const dropping = processor('cats', (model) =>
        EntityModel.of({ ...model.content, owner: undefined }, ...model.getLinks()),
      );
      const row = { [key]: 1, name: 'Tom', chip: 'secret', owner: 'secret' };
      const results = [() => cats.toModel(row), () => cats.toCollectionModel([row])];
      const { get } = await serve(
        'express',
        () => results.shift()!(),
        { interceptorsSee, mediaTypes: [halForms()] },
        {
          controllers: [Edits],
          providers: [masking('cats'), dropping],
          configure: (app) => app.useGlobalInterceptors(mapping((data: unknown) => data)),
        },
      );
      for (const { text } of [await get('/', FORMS), await get('/', FORMS)]) {
        expect(text).toContain('"value":"Tom"');
        expect(text).not.toContain('secret');
      }
    },
  );
});

it.each<[string, (cats: any, row: any, request?: any) => any, string]>([
  ['with a default', (cats, row, request = {}) => cats.toModel({ ...row, by: request.headers.by }), 'MISS'],
  ['with a rest', (...args) => args[0].toModel({ ...args[1], by: args[2].headers.by }), 'MISS'],
  ['that leaves it alone', (cats, row) => cats.toModel({ ...row, by: 'b' }), 'HIT'],
])('tells whether a build %s has read the request', async (_, build, cache) => {
  const { get } = await serveRows('express', {
    handler: () => rows()[0],
    build,
    interceptors: [CacheInterceptor],
    imports: [CacheModule.register()],
  });
  await get('/', { ...HAL, by: 'a' });
  expect(await get('/', { ...HAL, by: 'b' })).toMatchObject({
    body: { by: 'b' },
    headers: { 'x-cache': cache },
  });
});

describe('collection processors', () => {
  class Puppy extends Dog {
    chip = 'secret';
  }
  const ofCollection = (type: any, process: (model: any) => any, order = 0) =>
    processor(type, process, { collection: true, order });
  const sent = async (handler: () => unknown, ...providers: any[]) =>
    (await serve('express', handler, {}, { providers })).json('/');
  const cats = new (assemblerOf(Cat))();

  it("run for the items' class in the collection of an assembler with a rel", async () => {
    const handler = () => new (assemblerOf('pets'))().toCollectionModel([new Puppy()]);
    expect(
      await sent(
        handler,
        ofCollection(Dog, () => CollectionModel.of([])),
      ),
    ).toEqual({ _embedded: { pets: [] } });
  });

  it.each([
    () => cats.toCollectionModel(rows()),
    () => CollectionModel.of(rows().map((row) => cats.toModel(row))),
  ])('leave the type on a collection that they make anew: %s', async (handler) => {
    const copying = ofCollection(Cat, ({ content }) =>
      CollectionModel.of([{ ...content[0].content, rank: 1 }]),
    );
    expect(
      await sent(handler, copying, marking(Cat, 'next', { collection: true, order: 1 }), masking(Cat)),
    ).toEqual({
      _embedded: { cats: [{ id: 1, chip: '*', rank: 1 }] },
      _links: { next: { href: '/x' } },
    });
  });

  it('leave the type on items that they move', async () => {
    const mixing = ofCollection(Cat, ({ content }) => CollectionModel.of([...content, new Dog()]));
    const featuring = ofCollection(Cat, (model) => model.embed('featured', model.content[0]));
    const masked = { id: 1, chip: '*' };
    expect(
      (await sent(() => CollectionModel.of([rows()[0]]).withType(Cat), mixing, masking(Cat)))._embedded,
    ).toEqual({ cats: [masked], dogs: [{}] });
    const models = () => CollectionModel.of([EntityModel.of(rows()[0]!)]).withType(Cat);
    expect((await sent(models, featuring, masking(Cat)))._embedded).toEqual({
      cats: [masked],
      featured: masked,
    });
  });

  it('may give a collection of something else', async () => {
    const swapping = ofCollection(Cat, () => CollectionModel.of([new Dog()]));
    expect(await sent(() => cats.toCollectionModel(rows()), swapping, masking(Cat))).toEqual({
      _embedded: { dogs: [{}] },
    });
  });

  it("leave a bare row to its subclass's processor, and an id as it is", async () => {
    const handler = () => CollectionModel.of([new Puppy(), { toJSON: () => 'id' }]).withType(Dog);
    expect((await sent(handler, masking(Puppy)))._embedded.dogs).toEqual([{ chip: '*' }, 'id']);
  });
});

it("keeps a spy on toModel, and its decorators' metadata", async () => {
  class Cats extends assemblerOf(Cat) {
    @SetMetadata('mark', 1) override toModel(row: any) {
      return linked(row);
    }
  }
  const { app } = await startApp('express', {
    providers: [Cats],
    configure: (made) => vi.spyOn(made.get(Cats), 'toModel'),
  });
  app.get(Cats).toCollectionModel(rows());
  /* oxlint-disable typescript/unbound-method -- neither is called */
  expect(app.get(Cats).toModel).toHaveBeenCalledTimes(2);
  expect(Reflect.getMetadata('mark', new Cats().toModel)).toBe(1);
  /* oxlint-enable typescript/unbound-method */
});

it("shows a repository's association through an assembler and a controller that go by a rel", async () => {
  @Entity()
  class Owner {
    @PrimaryColumn('int') id!: number;
    @Column('text') chip!: string;
  }
  @Entity()
  class Pet {
    @PrimaryColumn('int') id!: number;
    @ManyToOne(() => Owner) owner!: Owner;
  }
  @Controller('pets')
  class Pets extends RepositoryController(Pet, { associations: { owner: { scope: () => undefined } } }) {}
  @Controller('owners')
  @ExposesResourceFor('owners')
  class Owners {
    @Get(':id') one(@Param('id') _id: string) {}
  }
  const source = await new DataSource({
    type: 'sqljs',
    entities: [Owner, Pet],
    synchronize: true,
  }).initialize();
  await source.manager.save(Pet, { id: 1, owner: await source.manager.save(Owner, rows()[0]!) });
  const providers = [
    assemblerOf('owners', ({ id }) => linked({ id })),
    { provide: DataSource, useValue: source },
  ];
  const { json } = await startApp('express', { controllers: [Pets, Owners], providers });
  const owner = { id: 1, _links: { self: { href: '/rows/1' } } };
  @Injectable({ scope: Scope.REQUEST })
  class Scoped extends assemblerOf(Owner) {}
  class First extends assemblerOf('owners') {}
  class Second extends assemblerOf('owners') {}
  for (const unusable of [[Scoped], [First, Second]]) {
    const starting = startApp('express', {
      controllers: [Pets, Owners],
      providers: [...unusable, providers[1]!],
    });
    await expect(starting).rejects.toThrow(`cannot use ${unusable.map(({ name }) => name).join(' and ')}:`);
  }
  expect([await json('/pets/1/owner'), (await json('/pets/1?expand=owner'))._embedded.owner]).toEqual([
    owner,
    owner,
  ]);
});

it('does not run a processor on what another has made into another class', async () => {
  const providers = [
    processor(Cat, () => EntityModel.of(new Dog())),
    marking(Cat, 'vet'),
    marking(Dog, 'walk'),
  ];
  const { json } = await serve(
    'express',
    () => new (assemblerOf(Cat))().toModel({ id: 1 }),
    {},
    { providers },
  );
  expect(await json('/')).toEqual({ _links: { walk: { href: '/x' } } });
});

it('types the models of a request-scoped assembler that injects a forwardRef', async () => {
  @Injectable({ scope: Scope.REQUEST })
  class Cats extends assemblerOf(Cat) {
    constructor(@Inject(forwardRef(() => EntityLinks)) readonly links: object) {
      super();
    }
  }
  @Controller()
  class Api {
    constructor(@Inject(forwardRef(() => Cats)) private readonly cats: Cats) {}
    @Get() one() {
      return this.cats.toModel(rows()[0]);
    }
  }
  expect(
    (await (await startApp('express', { controllers: [Api], providers: [Cats, masking(Cat)] })).json('/'))
      .chip,
  ).toBe('*');
});

it.each([
  ['replaces the model', masking],
  [
    'sets the content',
    (type: any) =>
      processor(type, (model) => Object.assign(model, { content: { ...model.content, chip: '*' } })),
  ],
])(
  "keeps a masked column when a repository's own form is sent back, where a processor %s",
  async (_, masker) => {
    @Entity()
    class Stray {
      @PrimaryColumn('int') id!: number;
      @Column('text', { nullable: true }) name!: string;
      @Column('text', { nullable: true }) chip!: string;
    }
    class StrayDto {
      @IsOptional() @IsString() name?: string;
      @IsOptional() @IsString() chip?: string;
    }
    @Controller('strays')
    class Strays extends RepositoryController(Stray, { update: StrayDto }) {}
    const source = await new DataSource({ type: 'sqljs', entities: [Stray], synchronize: true }).initialize();
    await source.manager.save(Stray, { ...rows()[0], name: 'Tom' });
    const { json, send } = await startApp('express', {
      controllers: [Strays],
      providers: [masker(Stray), { provide: DataSource, useValue: source }],
      options: { mediaTypes: [halForms()] },
    });
    const { properties } = (await json('/strays/1', FORMS))._templates.replace;
    expect(properties.map(({ value }: any) => value)).toEqual(['Tom', undefined]);
    const stored = async (body: object) => (
      await send('PUT', '/strays/1', body),
      source.manager.findOneBy(Stray, { id: 1 })
    );
    expect(await stored({})).toEqual({ id: 1, name: null, chip: 'secret' });
    expect(await stored({ chip: null })).toEqual({ id: 1, name: null, chip: null });
  },
);
