import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Res,
  UseInterceptors,
} from '@nestjs/common';
import { Expose } from 'class-transformer';
import {
  CollectionModel,
  EntityModel,
  Link,
  ModelProcessor,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { controllerAt } from './controller-at.js';
import { SETTINGS, useDatabase } from './databases.js';
import { serve } from './library.js';
import { RepositoryController, served } from './orm.js';
import { Club, Post, User } from './real-entities.js';

const HAL = { accept: 'application/hal+json' };
const plain = () => ({ id: 1, team: 7, iban: 'secret' });
const user = (): any => Object.assign(new (served(User))(), plain());
const passing = UseInterceptors({
  intercept: (_: unknown, next: any) => next.handle().pipe(map((each) => each)),
});

const convert = (data: any): any => {
  if (Array.isArray(data)) return data.map(convert);
  if (typeof data !== 'object' || data === null) return data;
  const copy = Object.fromEntries(Object.entries(data).map(([name, value]) => [name, convert(value)]));
  return data.iban ? { ...copy, iban: String(data.iban) } : copy;
};
const converting = UseInterceptors({
  intercept: (_: unknown, next: any) => next.handle().pipe(map(convert)),
});

describe.each(SETTINGS)('the option hidden, on %s and %s', (type, adapter) => {
  const database = useDatabase(type, [User, Post, Club]);
  const start = (route: MethodDecorator[], handler: (...args: any[]) => unknown, setup: any = {}) => {
    @Controller('me')
    class Me {
      @Get() read(@Res({ passthrough: true }) response: unknown) {
        return handler(response);
      }
    }
    for (const each of route)
      each(Me.prototype, 'read', Object.getOwnPropertyDescriptor(Me.prototype, 'read')!);
    const users = controllerAt('users', RepositoryController(User, { hidden: ['iban'] }));
    const posts = controllerAt('posts', RepositoryController(Post));
    return serve(database, adapter, { ...setup, controllers: [users, posts, Me] });
  };
  const build = (users: any, { data }: any) => users.toCollectionModel(data);

  describe.each<[string, MethodDecorator[], object?]>([
    ['no interceptor', []],
    ['an interceptor', [passing]],
    ['an interceptor that converts the column', [converting]],
    ['a serializer', [UseInterceptors(ClassSerializerInterceptor)]],
    [
      'a serializer that sees models',
      [UseInterceptors(ClassSerializerInterceptor)],
      { interceptorsSee: 'models' },
    ],
  ])('behind %s', (_, interceptors, options) => {
    it.each<[string, MethodDecorator[], () => unknown]>([
      ['a represented entity', [Represent(served(User))], user],
      ['a represented plain row', [Represent(served(User))], plain],
      ['a list that goes by a rel', [Represent('users')], () => [plain()]],
      ['an envelope', [Represent(served(User), { build })], () => ({ data: [plain()], total: 1 })],
      ['a model', [], () => EntityModel.of(user())],
      ['a collection with a type', [], () => CollectionModel.of([plain()]).withType(served(User))],

      ['a list of entities', [], () => CollectionModel.of([user()])],
      ['an embedded model', [], () => EntityModel.of({ id: 2 }).embed('owner', EntityModel.of(user()))],
      ['a model in an envelope', [], () => ({ data: EntityModel.of(user()) })],
      [
        'a relation of a plain row',
        [],
        () => CollectionModel.of([{ id: 2, author: plain() }]).withType(served(Post)),
      ],
    ])('holds for %s', async (_name, decorators, handler) => {
      const { get, logs } = await start([...interceptors, ...decorators], handler, { options });
      for (const { text } of [await get('/me', { accept: '*/*' }), await get('/me', HAL)]) {
        expect(`${text} ${logs.join()}`).toContain('"team":7');
        expect(text).not.toMatch(/iban|secret/);
      }
    });
  });

  it("holds in the plain answer's relations, and leaves another type's column of that name", async () => {
    const { json } = await start([Represent(served(Post))], () => ({ id: 2, iban: 'open', author: plain() }));
    expect(await json('/me')).toEqual({ id: 2, iban: 'open', author: { id: 1, team: 7 } });
  });

  it.each([[[]], [[passing]], [[UseInterceptors(ClassSerializerInterceptor)]]])(
    'holds for an entity anywhere in a model (%#)',
    async (interceptors) => {
      const { json } = await start(interceptors, () =>
        EntityModel.of({ owners: [user()] }).embed('boss', user()),
      );
      expect(await json('/me')).toEqual({
        owners: [{ id: 1, team: 7 }],
        _embedded: { boss: { id: 1, team: 7 } },
      });
    },
  );

  it('leaves alone what is no row in an envelope', async () => {
    const { json } = await start([Represent(served(User), { build })], () => ({
      data: [plain()],
      rules: { iban: 'required' },
    }));
    expect(await json('/me')).toEqual({ data: [{ id: 1, team: 7 }], rules: { iban: 'required' } });
  });

  it("holds for a repository's own routes, as `fields` does, behind an interceptor that converts the column", async () => {
    await database.sql(`INSERT INTO "user" ("team", "iban") VALUES (7, 'secret')`);
    await database.sql(`INSERT INTO "post" ("team", "iban", "authorId") VALUES (7, 'secret', 1)`);
    const posts = RepositoryController(Post, {
      hidden: ['iban'],
      associations: { author: { fields: ['team'] } },
    });
    const { get } = await serve(database, adapter, {
      controllers: [controllerAt('posts', posts, {}, converting)],
    });
    for (const path of ['/posts', '/posts/1/author', '/posts/1?expand=author'])
      expect((await get(path)).text).toMatch(/^(?!.*secret).*"team":7/);
  });

  it("changes none of the application's objects, and lets its code read the column", async () => {
    @ModelProcessor(served(User))
    class Bank {
      process = (model: any) => model.add(Link.of(`/banks/${model.content.iban.length}`, 'bank'));
    }
    const kept = Object.freeze(user());
    const check = UseInterceptors({
      intercept: (_: unknown, next: any) => next.handle().pipe(map((row: any) => (row.iban ? row : {}))),
    });
    const { json } = await start([check], () => EntityModel.of(kept), { providers: [Bank] });
    expect(await json('/me')).toEqual({ id: 1, team: 7, _links: { bank: { href: '/banks/6' } } });
    expect({ ...kept }).toMatchObject(plain());
  });

  it('holds for toJSON and for @Expose()', async () => {
    class Exposed extends served(User) {
      @Expose() get bank() {
        return this.iban.slice(0, 2);
      }
    }
    Expose()(Exposed.prototype, 'iban');
    const exposed = await start([UseInterceptors(ClassSerializerInterceptor)], () =>
      EntityModel.of(Object.assign(new Exposed(), plain())),
    );
    expect(await exposed.json('/me')).toEqual({ id: 1, team: 7, bank: 'se' });

    class Converted extends served(User) {
      toJSON() {
        return { id: this.id, iban: this.iban };
      }
    }
    const converted = await start([Represent(served(User))], () => Object.assign(new Converted(), plain()));
    expect(await converted.json('/me')).toEqual({ id: 1 });
  });

  it("holds for what an assembler of one's own copies", async () => {
    @Injectable()
    class Copies extends RepresentationModelAssembler<any> {
      constructor() {
        super('users');
      }
      toModel = ({ id, iban }: any) => EntityModel.of({ id, iban });
    }
    const { json } = await start([Represent('users')], plain, { providers: [Copies] });
    expect(await json('/me', HAL)).toEqual({ id: 1 });
  });

  it('holds for a model that the handler writes itself', async () => {
    const { json } = await start([], () => JSON.parse(JSON.stringify(EntityModel.of(user()))));
    expect(await json('/me')).toEqual({ id: 1, team: 7 });
  });
});
