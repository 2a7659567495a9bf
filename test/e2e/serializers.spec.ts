import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Module,
  Scope,
  SerializeOptions,
  StandardSchemaSerializerInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR, Reflector } from '@nestjs/core';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import {
  CollectionModel,
  EntityModel,
  HalEmbedded,
  HalLink,
  HalResource,
  HateoasModule,
  Link,
  ModelProcessor,
  Pageable,
  PagedModel,
  RepresentationModel,
} from 'nestjs-hateoas';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';

class User {
  @Expose() id = 1;
  name = 'n';
  @Exclude() password = 'secret';
  @Expose({ groups: ['admin'] }) email = 'e';
}
class Pet {
  @Expose() kind = 'cat';
  @Exclude() chip = 'secret';
}
class OnlyName {
  name!: string;
  @Exclude() id!: number;
  @Exclude() password!: string;
  @Exclude() email!: string;
}

const self = Link.of('/s');
const _links = { self: { href: '/s' } };
const user = () => EntityModel.of(new User(), self);
const envelope = { intercept: (_: unknown, next: any) => next.handle().pipe(map((data) => ({ data }))) };
const PLACES = [
  'APP_INTERCEPTOR before',
  'APP_INTERCEPTOR after',
  'request-scoped',
  'useGlobalInterceptors',
  'controller',
  'handler',
  'handler instance',
  'twice',
];

function startWith(
  adapter: string,
  Serializer: any,
  place: string,
  settings: object,
  handler: () => unknown,
  more: any = {},
) {
  const at = (...places: string[]) => (places.includes(place) ? [Serializer] : []);
  @Controller()
  @UseInterceptors(...at('controller', 'twice'))
  class Users {
    @Get()
    @SerializeOptions(settings)
    @UseInterceptors(
      ...at('handler'),
      ...at('handler instance').map(() => new Serializer(new Reflector())),
      ...(more.inner ?? []),
    )
    get() {
      return handler();
    }
  }
  const scope = place === 'request-scoped' ? Scope.REQUEST : undefined;
  @Module({ providers: [{ provide: APP_INTERCEPTOR, useClass: Serializer, scope }] })
  class Global {}
  const globalAt = (...places: string[]) => at(...places).map(() => Global);
  return startApp(adapter, {
    options: false,
    imports: [
      ...globalAt('APP_INTERCEPTOR before', 'request-scoped'),
      more.sees ? HateoasModule.forRoot({ interceptorsSee: more.sees }) : HateoasModule,
      ...globalAt('APP_INTERCEPTOR after'),
    ],
    controllers: [Users],
    providers: more.providers,
    configure: (app) =>
      app.useGlobalInterceptors(
        ...(more.outer ?? []),
        ...at('useGlobalInterceptors').map(() => new Serializer(app.get(Reflector))),
        ...at('twice').map(() => new ClassSerializerInterceptor(app.get(Reflector))),
      ),
  });
}

describe.each([...ADAPTERS.map((adapter) => [adapter, undefined] as const), ['express', 'models'] as const])(
  'serializers on %s, where interceptors see %s',
  (adapter, sees) => {
    const start: typeof startWith = (_, Serializer, place, settings, handler, more) =>
      startWith(adapter, Serializer, place, settings, handler, { ...more, sees });
    const classRender = async (handler: () => unknown, settings = {}, more = {}) =>
      (await start(adapter, ClassSerializerInterceptor, 'controller', settings, handler, more)).json('/');

    describe.each(PLACES)('registered by %s', (place) => {
      it.each([
        ['no options', ClassSerializerInterceptor, {}, { id: 1, name: 'n' }],
        ['groups', ClassSerializerInterceptor, { groups: ['admin'] }, { id: 1, name: 'n', email: 'e' }],
        ['excludeExtraneousValues', ClassSerializerInterceptor, { excludeExtraneousValues: true }, { id: 1 }],
        ['excludeAll', ClassSerializerInterceptor, { strategy: 'excludeAll' }, { id: 1 }],
        ['a type', ClassSerializerInterceptor, { type: OnlyName }, { name: 'n' }],
        [
          'a schema',
          StandardSchemaSerializerInterceptor,
          { schema: z.object({ name: z.string() }) },
          { name: 'n' },
        ],
        [
          'an async schema',
          StandardSchemaSerializerInterceptor,
          { schema: z.object({ id: z.number().refine(async () => true) }) },
          { id: 1 },
        ],
      ])(
        'with %s, a payload is what it is bare and the links stay',
        async (_name, Serializer, settings, once) => {
          const results = [
            new User(),
            user(),
            [user()],
            PagedModel.forPage([user(), new User()], Pageable.of(0, 2), 2),
          ];
          const { json } = await start(adapter, Serializer, place, settings, () => results.shift());
          const bare = await json('/');
          // A second pass over plain data drops more under some options, with or without a model.
          if (place !== 'twice') expect(bare).toEqual(once);
          expect(bare).not.toHaveProperty('password');
          expect(await json('/')).toEqual({ ...bare, _links });
          expect(await json('/')).toEqual([{ ...bare, _links }]);
          const page = await json('/');
          expect(page._embedded).toEqual({ users: [{ ...bare, _links }, bare] });
          expect([Object.keys(page._links), page.page.totalElements]).toEqual([['self', 'first', 'last'], 2]);
        },
      );
    });

    it("applies the route's type to the entity, and their own class to embedded objects", async () => {
      const model = () =>
        EntityModel.of({ id: 1, name: 'n', password: 'secret' }, self)
          .embed('pets', [new Pet(), EntityModel.of(new Pet(), self)])
          .embed('owner', user());
      expect(await classRender(model, { type: OnlyName })).toEqual({
        name: 'n',
        _links,
        _embedded: { pets: [{ kind: 'cat' }, { kind: 'cat', _links }], owner: { id: 1, name: 'n', _links } },
      });
    });

    it("applies the route's schema to the entity alone, and not to a model with only links", async () => {
      const results = [
        user().embed('pet', { kind: 'cat' }),
        new RepresentationModel([self]),
        EntityModel.of({ name: 5 }),
      ];
      const { json, get } = await start(
        adapter,
        StandardSchemaSerializerInterceptor,
        'handler',
        { schema: z.strictObject({ name: z.string() }).strip() },
        () => results.shift(),
      );
      expect(await json('/')).toEqual({ name: 'n', _links, _embedded: { pet: { kind: 'cat' } } });
      expect(await json('/')).toEqual({ _links });
      expect((await get('/')).status).toBe(500);
    });

    it('treats a model in a field as the bare payload would be: renamed, excluded, transformed or typed', async () => {
      class Book {
        @Expose({ name: 'writer' }) author = user();
        @Exclude() editor = user();
        @Transform(({ value }) => value.id) owner = user();
        @Type(() => OnlyName) readers = [EntityModel.of({ id: 2, name: 'r', password: 'secret' }, self)];
      }
      expect(await classRender(() => EntityModel.of(new Book(), self))).toEqual({
        writer: { id: 1, name: 'n', _links },
        owner: 1,
        readers: [{ name: 'r', _links }],
        _links,
      });
    });

    it('serialises the fields of subclasses and declared resources', async () => {
      class Root extends RepresentationModel {
        @Exclude() key = 'secret';
        @Expose() get n() {
          return 1;
        }
      }
      class Rated extends EntityModel<User> {
        @Exclude() key = 'secret';
        stars = 5;
      }
      class Counted extends CollectionModel<Pet> {
        @Exclude() key = 'secret';
        sum = 1;
      }
      @HalResource()
      class Declared {
        @Exclude() key = 'secret';
        @HalLink() self = self;
        @HalEmbedded() pet = new Pet();
      }
      const models = [new Root([self]), new Rated(new User()), new Counted([new Pet()]), new Declared()];
      const expected = [
        { n: 1, _links },
        { id: 1, name: 'n', stars: 5 },
        { sum: 1, _embedded: { pets: [{ kind: 'cat' }] } },
        { _links, _embedded: { pet: { kind: 'cat' } } },
      ];
      expect(await classRender(() => models)).toEqual(expected);
      for (const [index, model] of models.entries())
        expect(await classRender(() => model)).toEqual(expected[index]);
    });

    it.each(['inner', 'outer'])('works with an %s envelope', async (side) => {
      const body = await classRender(
        () => CollectionModel.of([user()], self).embed('pet', new Pet()),
        {},
        { [side]: [envelope] },
      );
      expect(body).toEqual({
        data: { _embedded: { users: [{ id: 1, name: 'n', _links }], pet: { kind: 'cat' } }, _links },
      });
    });

    it('applies the schema of an envelope to the payloads in it, also after a processor replaced them', async () => {
      @ModelProcessor(User)
      class Rename {
        process = (model: EntityModel<User>) =>
          EntityModel.of(Object.assign({}, model.content, { name: 'new' }), ...model.getLinks());
      }
      const schema = z.object({ data: z.array(z.object({ name: z.string() })) });
      for (const [providers, name] of [
        [[], 'n'],
        [[Rename], 'new'],
      ]) {
        const { json } = await start(
          adapter,
          StandardSchemaSerializerInterceptor,
          'controller',
          { schema },
          () => [user(), user()],
          { inner: [envelope], providers },
        );
        expect(await json('/')).toEqual({
          data: [
            { name, _links },
            { name, _links },
          ],
        });
      }
    });

    it('shows no excluded field to an outer interceptor that spreads the model', async () => {
      const spread = {
        intercept: (_: unknown, next: any) => next.handle().pipe(map((data: object) => ({ ...data, at: 1 }))),
      };
      expect(await classRender(user, {}, { outer: [spread] })).toEqual(
        sees ? { statusCode: 500, message: 'Internal server error' } : { id: 1, name: 'n', at: 1, _links },
      );
    });

    it('gives bare payloads to subclasses of the serializer', async () => {
      @Injectable()
      class Marking extends ClassSerializerInterceptor {
        override serialize(response: any, options: any) {
          return { ...(super.serialize(response, options) as object), was: response.constructor.name };
        }
      }
      @Injectable()
      class ByRole extends ClassSerializerInterceptor {
        override intercept(_: any, next: any) {
          return next.handle().pipe(map((result: any) => this.serialize(result, { groups: ['admin'] })));
        }
      }
      expect(await (await start(adapter, Marking, 'handler', {}, user)).json('/')).toEqual({
        id: 1,
        name: 'n',
        was: 'User',
        _links,
      });
      expect(await (await start(adapter, ByRole, 'handler', {}, user)).json('/')).toEqual({
        id: 1,
        name: 'n',
        email: 'e',
        _links,
      });
    });

    it("leaves the handler's model as it was", async () => {
      const model = user();
      await classRender(() => model);
      expect(model).toEqual(user());
      expect(Object.keys(model)).toEqual(['content']);
    });
  },
);
