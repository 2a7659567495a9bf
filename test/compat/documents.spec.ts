import { Controller, Get, Param, Query } from '@nestjs/common';
import mongoose from 'mongoose';
import {
  Assemblers,
  CollectionModel,
  EntityLinks,
  EntityModel,
  ExposesResourceFor,
  Link,
  linkTo,
  linkToCurrent,
  methodOn,
  ModelProcessor,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { Prop } from '@nestjs/mongoose';
import { IsString } from 'class-validator';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { startApp } from '../support/app.js';
import { HAL } from '../support/represented.js';
import { serve } from '../support/serve.js';

const { ObjectId, Decimal128 } = mongoose.Types;
const Owner = mongoose.model('Owner', new mongoose.Schema({ password: String, address: { city: String } }));
const Stored = mongoose.model(
  'Stored',
  new mongoose.Schema({ name: String, owner: { type: ObjectId, ref: 'Owner' } }),
);
const id = 'a'.repeat(24);
const document = () =>
  new Stored({ _id: id, name: 'Tom', owner: new Owner({ password: 'secret', address: { city: 'secret' } }) });

class Cat {}
class Cats extends RepresentationModelAssembler<any> {
  constructor() {
    super(Cat);
  }
  toModel(cat: any) {
    return EntityModel.of(cat);
  }
}
@ModelProcessor(Cat)
class Vet {
  process(model: EntityModel<any>) {
    return model.add(Link.of(`/vets/${model.content.id}`, 'vet'));
  }
}
@Controller()
class Api {
  @Get('represented') @Represent(Cat) list() {
    return [Stored.hydrate({ _id: id })];
  }
  @Get('typed') typed() {
    return CollectionModel.of(this.list()).withType(Cat);
  }
  @Get(':id') one(@Param('id') _id: unknown, @Query('q') _q?: unknown) {}
}

it.each(['/represented', '/typed'])(
  'runs the processor of the schema class on the documents of %s',
  async (path) => {
    const { json } = await startApp('express', { controllers: [Api], providers: [Cats, Vet] });
    expect((await json(path, HAL))._embedded).toEqual({
      cats: [{ _id: id, _links: { vet: { href: `/vets/${id}` } } }],
    });
  },
);

it.each<(value: any) => unknown>([
  (value) => linkTo(methodOn(Api).one(value)).withSelfRel(),
  (value) => linkTo(methodOn(Api).one(1, value)).withSelfRel(),
  (value) => linkTo(methodOn(Api).one(1, { any: [value] })).withSelfRel(),
  (value) => linkTo(Api).slash(value),
  (value) => linkToCurrent({ owner: value }).withSelfRel(),
  (value) => Link.of('/{id}').expand({ id: value }),
])('prints no populated document into a URI: %s', (link) => {
  const owner: any = document().owner;
  for (const value of [owner, owner.address])
    expect(() => link(value)).toThrow(/^(?!.*secret).*has no form in a URI; pass its id/s);
});

it("still prints Mongoose's values", () => {
  expect(linkTo(methodOn(Api).one(new ObjectId(id), Decimal128.fromString('1.5'))).toUri()).toBe(
    `/${id}?q=1.5`,
  );
});

it("takes a document for its schema's class by name, and hides its unselected fields in a profile", async () => {
  const named = { Stored: class {} }.Stored;
  class Account {
    @Prop({ type: String }) @IsString() name!: string;
    @Prop({ type: String, select: false }) @IsString() pin!: string;
  }
  @ModelProcessor(named)
  class ByClass extends Vet {}
  @ModelProcessor('documents')
  class Papers {
    process = (model: EntityModel<any>) => model.add(Link.of('/papers', 'papers'));
  }
  @Controller('accounts')
  @ExposesResourceFor(Account)
  class Accounts {
    @Get() one() {
      return EntityModel.of(Stored.hydrate({ _id: id }));
    }
  }
  const { json } = await startApp('express', {
    controllers: [Accounts],
    providers: [ByClass, Papers],
    imports: [ProfileModule.forRoot()],
  });
  expect(Object.keys((await json('/accounts'))._links)).toEqual(['profile', 'vet']);
  expect(
    Object.keys((await json('/profile/accounts', { accept: 'application/schema+json' })).properties),
  ).toEqual(['name']);
});

it('takes a model for the class of its schema', async () => {
  const CatModel: any = mongoose.model('Cat', new mongoose.Schema({}));
  @ModelProcessor(CatModel)
  class ByModel {
    process = (model: EntityModel<any>) => model.add(Link.of('/m', 'byModel'));
  }
  @Controller('cats')
  @ExposesResourceFor(Cat)
  class Lean {
    @Get(':id') @Represent(CatModel) one(@Param('id') _id: string) {
      return { id };
    }
  }
  const { app, json } = await startApp('express', { controllers: [Lean], providers: [Cats, ByModel] });
  expect((await json('/cats/1', HAL))._links).toEqual({ byModel: { href: '/m' } });
  expect(app.get(EntityLinks).linkToItemResource(CatModel, 1).href).toBe('/cats/1');
  expect(() => app.get(Assemblers).of(Owner as any)).toThrow('super(Owner)');
});

it('names the documents of a model whose function a minifier has renamed', async () => {
  const Minified: any = Object.defineProperty(mongoose.model('Bird', new mongoose.Schema({})), 'name', {
    value: 'e',
  });
  const { json, logs } = await serve('express', () => CollectionModel.of([Minified.hydrate({ _id: id })]));
  expect([Object.keys((await json('/'))._embedded), logs]).toEqual([['birds'], []]);
});
