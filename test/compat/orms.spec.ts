import { Entity as MikroEntity, MikroORM, PrimaryKey, Property } from '@mikro-orm/libsql';
import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Param,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import { Keyv } from 'keyv';
import mongoose from 'mongoose';
import {
  CollectionModel,
  EntityModel,
  HalLink,
  HalResource,
  Link,
  linkTo,
  methodOn,
  RepresentationModel,
} from 'nestjs-hateoas';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { requestOf } from '../support/guards.js';
import { render, serve } from '../support/serve.js';

const Member = mongoose.model(
  'Member',
  new mongoose.Schema(
    { name: String, password: String, teams: [mongoose.Schema.Types.ObjectId] },
    { toJSON: { transform: (_, { password: _hidden, ...shown }) => shown } },
  ),
);
const team = new mongoose.Types.ObjectId();
const member = () => Member.hydrate({ _id: team, name: 'n', password: 'secret', teams: [team] });

@MikroEntity()
class Author {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'string' }) name!: string;
  @Property({ type: 'string', hidden: true }) @Exclude() password!: string;
}
@HalResource()
@MikroEntity()
class Editor {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'string', hidden: true }) password!: string;
  @HalLink() self = Link.of('/s');
}
@Entity()
class Reader {
  @PrimaryColumn('int') id!: number;
  @Column('text') name!: string;
  @Column('text', { select: false }) password!: string;
  @Column('text') @Exclude() note!: string;
}

let mikro: MikroORM;
const typeorm = new DataSource({ type: 'sqljs', entities: [Reader], synchronize: true });
beforeAll(async () => {
  mikro = await MikroORM.init({ dbName: ':memory:', entities: [Author, Editor] });
  await mikro.schema.createSchema();
  await mikro.em.fork().insert(Author, { id: 1, name: 'n', password: 'secret' });
  await mikro.em.fork().insert(Editor, { id: 1, password: 'secret' } as any);
  await (
    await typeorm.initialize()
  ).manager.insert(Reader, { id: 1, name: 'n', password: 'secret', note: 'x' });
});
afterAll(() => Promise.all([mikro.close(), typeorm.destroy()]));

const LOADERS: Record<string, () => object | Promise<object>> = {
  Mongoose: member,
  MikroORM: () => mikro.em.fork().findOneOrFail(Author, 1),
  TypeORM: () => typeorm.manager.findOneByOrFail(Reader, { id: 1 }),
};
const self = Link.of('/s');
/** Each has the model, its bare twin, and the way from the document back to the data. */
const SHAPES: [(row: object) => unknown, (row: object) => unknown, (document: any) => unknown][] = [
  [(row) => EntityModel.of(row, self), (row) => row, (document) => document],
  [
    (row) => CollectionModel.of([EntityModel.of(row, self)]).withRel('rows'),
    (row) => [row],
    (document) => document._embedded.rows,
  ],
  [(row) => ({ row: EntityModel.of(row, self) }), (row) => ({ row }), (document) => document],
  [(row) => EntityModel.of({ row: EntityModel.of(row, self) }), (row) => ({ row }), (document) => document],
];
const CHAINS: Record<string, any[]> = {
  nothing: [],
  'a serializer': [ClassSerializerInterceptor],
  'a cache': [CacheInterceptor],
  'a serializer inside a cache': [CacheInterceptor, ClassSerializerInterceptor],
};

describe.each(ADAPTERS)('on %s', (adapter) => {
  describe.each(Object.keys(LOADERS))('a model of a %s row', (orm) => {
    // class-transformer cannot read a Mongoose document, with or without a model.
    const chains = Object.keys(CHAINS).filter((name) => orm !== 'Mongoose' || !name.includes('serializer'));
    it.each(chains)('has the fields of its bare twin, behind %s', async (chain) => {
      @Controller()
      @UseInterceptors(...CHAINS[chain]!)
      class Twins {
        @Get(':shape/:twin') async get(@Param('shape') shape: string, @Param('twin') twin: string) {
          return SHAPES[+shape]![+twin]!(await LOADERS[orm]!());
        }
      }
      for (const options of [{}, { interceptorsSee: 'models' as const }]) {
        const imports = [CacheModule.register({ stores: [new Keyv()] })];
        const { get } = await startApp(adapter, { controllers: [Twins], imports, options });
        for (const [shape, [, , dataOf]] of [...SHAPES.entries(), ...SHAPES.entries()]) {
          const [model, bare] = [await get(`/${shape}/0`), await get(`/${shape}/1`)];
          expect([bare.status, model.text.includes('"/s"'), model.text.includes('secret')]).toEqual([
            200,
            true,
            false,
          ]);
          expect(
            dataOf(JSON.parse(model.text, (key, value) => (key === '_links' ? undefined : value))),
          ).toEqual(bare.body);
        }
      }
    });
  });

  it('@HalResource() leaves a MikroORM entity its own toJSON', async () => {
    const load = async () => Object.assign(await mikro.em.fork().findOneOrFail(Editor, 1), { self });
    expect(await render(adapter, load)).toEqual({ id: 1, _links: { self: { href: '/s' } } });
    expect(JSON.stringify(await load())).not.toContain('secret');
  });

  it('runs no virtual of a Mongoose document', async () => {
    const schema = new mongoose.Schema({ name: String, address: { city: String } });
    schema.virtual('broken').get(() => expect.unreachable());
    schema.virtual('address.broken').get(() => expect.unreachable());
    const document = mongoose
      .model(`Broken${adapter}`, schema)
      .hydrate({ name: 'n', address: { city: 'c' } });
    for (const result of [document, EntityModel.of(document)])
      expect(await render(adapter, () => result)).toMatchObject({ name: 'n', address: { city: 'c' } });
  });

  it('gives a link guard the real Mongoose document', async () => {
    class InTeam {
      canActivate(context: any) {
        const { user, params } = requestOf(context);
        return user.teams.includes(params.id);
      }
    }
    @Controller('teams')
    class Teams {
      @Get(':id') @UseGuards(InTeam) read(@Param('id') _id: string) {}
    }
    const login = { canActivate: (context: any) => !!(requestOf(context).user = member()) };
    const ids = { own: team, other: new mongoose.Types.ObjectId() };
    const { json } = await serve(
      adapter,
      () =>
        new RepresentationModel(
          Object.entries(ids).map(([rel, id]) =>
            linkTo(methodOn(Teams).read(`${id.toString()}`)).withRel(rel),
          ),
        ),
      { linkGuards: [InTeam] },
      { controllers: [Teams], providers: [{ provide: APP_GUARD, useValue: login }] },
    );
    expect(Object.keys((await json('/'))._links)).toEqual(['own']);
  });
});
