import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Put,
  StreamableFile,
  UseInterceptors,
} from '@nestjs/common';
import { Exclude, Expose, instanceToPlain, plainToInstance, Transform } from 'class-transformer';
import { Keyv } from 'keyv';
import {
  afford,
  collectionJson,
  EntityModel,
  halForms,
  type HateoasOptions,
  Link,
  linkToCurrent,
  methodOn,
  ModelProcessor,
  Pageable,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { of, tap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { awaitValues, deepCopy, mapping, snakeCase, withoutHypermedia } from '../support/interceptors.js';

const HAL = { accept: 'application/hal+json' };

class User {
  fullName: string;
  ssn = 'secret';
  nickname = null;
  address = { cityName: 'c', ssn: 'secret' };
  @Transform(({ value }) => Promise.resolve(`signed:${value}`), { toPlainOnly: true }) photo = 'p';
  constructor(readonly id: number) {
    this.fullName = `User ${id}`;
  }
}
class UserDto {
  @Expose() id!: number;
}
class Pet {
  @Exclude() chip = 'secret';
  @Transform(({ value }) => Promise.resolve(`signed:${value}`)) photo = 'p';
}
class Users extends RepresentationModelAssembler<User> {
  constructor() {
    super(User);
  }
  toModel(user: User) {
    return EntityModel.of(user, Link.of(`/users/${user.id}`));
  }
}
const users = new Users();
const rows = () => [new User(1), new User(2), new User(3)];

function deleteSsn(value: any) {
  if (typeof value !== 'object' || value === null) return value;
  delete value.ssn;
  Object.values(value).forEach(deleteSsn);
  return value;
}
const INTERCEPTORS: Record<string, (result: any) => unknown> = {
  'awaits each value': awaitValues,
  'makes a DTO': (result) => plainToInstance(UserDto, result, { excludeExtraneousValues: true }),
  flattens: (result) => instanceToPlain(result),
  'drops nulls': (result) => deepCopy(result, (entries) => entries.filter(([, value]) => value !== null)),
  spreads: (result) => (Array.isArray(result) ? { ok: true, result } : { ok: true, ...result }),
  'wraps a copy': (result) => ({ data: instanceToPlain(result), errors: [], meta: { version: 9 } }),
  'deletes a field': deleteSsn,
  'renames keys': snakeCase,
  'sorts and shortens': (result) => (Array.isArray(result) ? deepCopy(result).reverse().slice(0, 2) : result),
};

function start(
  adapter: string,
  interceptors: any[],
  options: HateoasOptions,
  handler: () => unknown = () => users.toModel(new User(1)),
) {
  @Controller()
  @UseInterceptors(...interceptors)
  class Api {
    @Get() model() {
      return handler();
    }
    @Get('page') page() {
      return users.toPagedModel(rows(), Pageable.of(0, 3), 3);
    }
    @Get('plain') @Represent(User) one() {
      return new User(1);
    }
    @Get('plain/page') @Represent(User) all() {
      return rows();
    }
    @Get('bare') bare() {
      return new User(1);
    }
    @Get('bare/page') bareList() {
      return rows();
    }
  }
  return startApp(adapter, { controllers: [Api], providers: [Users], options });
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  describe.each(Object.keys(INTERCEPTORS))('an interceptor that %s', (name) => {
    const own = mapping(INTERCEPTORS[name]!);
    it.each([
      ['inside', [ClassSerializerInterceptor, own]],
      ['outside', [own, ClassSerializerInterceptor]],
    ])('%s the serializer gives the bare data, with links', async (_, interceptors) => {
      const { get } = await start(adapter, interceptors, {});
      for (const path of ['', '/page']) {
        const [bare, model, plain, represented] = [
          await get(`/bare${path}`),
          await get(path || '/'),
          await get(`/plain${path}`),
          await get(`/plain${path}`, HAL),
        ];
        expect([plain.text, plain.type, plain.headers.vary]).toEqual([bare.text, bare.type, 'Accept']);
        expect(withoutHypermedia(model.text)).toEqual(bare.body);
        expect([represented.type, withoutHypermedia(represented.text)]).toEqual([
          HAL.accept,
          bare.body.data ?? bare.body.result ?? bare.body,
        ]);
        for (const { body } of [model, represented]) {
          const document = body.data ?? body.result ?? body;
          for (const item of path ? document._embedded.users : [document])
            expect(item._links.self.href).toBe(`/users/${item.id}`);
        }
      }
    });
  });

  it.each([
    'awaits each value',
    'makes a DTO',
    'flattens',
    'drops nulls',
    'spreads',
    'wraps a copy',
    'renames keys',
  ])('where they see models, an interceptor that %s gives a 500 that names the cure', async (name) => {
    for (const inner of [[], [ClassSerializerInterceptor]]) {
      const { get, logs } = await start(adapter, [mapping(INTERCEPTORS[name]!), ...inner], {
        interceptorsSee: 'models',
      });
      expect([(await get('/')).status, (await get('/page')).status]).toEqual([500, 500]);
      expect(logs[0]).toMatch(/Api\.model.*Remove interceptorsSee: 'models'/);
    }
  });

  it.each<(model: any) => unknown>([
    (model) => model.content,
    (model) => ({ content: model.content, at: 1 }),
    (model) => ({ data: deepCopy(model.content), meta: {} }),
    (model) => model.toJSON(),
    () => ({ ok: true }),
    () => 'text',
  ])('%#: an interceptor that sees models may give something else on purpose', async (change) => {
    expect(
      (await (await start(adapter, [mapping(change)], { interceptorsSee: 'models' })).get('/')).status,
    ).toBe(200);
  });

  it.each<[(rows: any) => unknown, string]>([
    [(all) => all.map(({ ssn }: any) => ({ ssn })), 'can no longer be told apart'],
    [(all) => all.map((_: any, at: number) => ({ rank: at + 1 })), 'no longer share a value'],
    [(all) => ({ a: deepCopy(all), b: deepCopy(all) }), 'fit equally well'],
  ])('%#: a match in doubt fails', async (change, reason) => {
    const { get, logs } = await start(adapter, [mapping(change)], {});
    expect([(await get('/page')).status, logs]).toEqual([
      500,
      [expect.stringMatching(new RegExp(`Api.page.*${reason}`))],
    ]);
  });

  it('warns once of an interceptor that answers without the handler', async () => {
    let kept: unknown;
    const memo = {
      intercept: (_: unknown, next: any) =>
        kept ? of(kept) : next.handle().pipe(tap((result) => (kept = result))),
    };
    const { get, logs } = await start(adapter, [memo], {});
    for (let count = 0; count < 3; count++) await get('/');
    expect(logs).toEqual([expect.stringContaining('Api.model answered without its handler')]);
  });

  it('text and streams are sent as they are', async () => {
    for (const result of ['id,name', new StreamableFile(Buffer.from('id,name'))]) {
      const { get } = await start(adapter, [mapping(() => result)], {});
      expect((await get('/page')).text).toBe('id,name');
    }
  });

  it('models in fields, processors, expansions and forms work behind copying interceptors', async () => {
    @ModelProcessor(User)
    class Avatars {
      process = (model: EntityModel<User>) => model.add(Link.of(`/${model.content.fullName}`, 'avatar'));
    }
    @Controller()
    @UseInterceptors(
      mapping(awaitValues),
      mapping((team) => ({ chief: team.lead, members: team.members, ssn: '***' })),
      ClassSerializerInterceptor,
    )
    class Teams {
      @Get() read() {
        const team = {
          ssn: 'secret',
          lead: users.toModel(new User(1)),
          members: rows()
            .slice(1)
            .map((user) => users.toModel(user)),
        };
        return EntityModel.of(
          team,
          Link.of('/').andAffordance(afford(methodOn(Teams).write(), { values: team })),
        )
          .embed('pet', new Pet())
          .expandable(Link.of('/m', 'mascot'), () => EntityModel.of(new Pet()));
      }
      @Put() write(@Body('ssn') _ssn: string) {}
    }
    const options: HateoasOptions = { mediaTypes: [halForms()] };
    const { json } = await startApp(adapter, { controllers: [Teams], providers: [Avatars], options });
    const body = await json('/?expand=mascot', { accept: 'application/prs.hal-forms+json' });
    expect([body.chief, ...body.members].map(({ _links }) => _links.avatar.href)).toEqual([
      '/User 1',
      '/User 2',
      '/User 3',
    ]);
    expect(body._embedded).toEqual({ pet: { photo: 'signed:p' }, mascot: { photo: 'signed:p' } });
    expect(body._templates.write.properties[0].value).toBeUndefined();
  });

  describe('@Represent', () => {
    const envelope = mapping((data) => ({ data }));
    @Controller()
    @UseInterceptors(envelope)
    class Api {
      @Get('none') @Represent(User) none() {
        return null;
      }
      @Get('always') @Represent(User, { always: true }) always() {
        return new User(1);
      }
      @Get('list')
      @Represent<any>(User, {
        build: (all, { items, page }) =>
          all.toCollectionModel(items).add(linkToCurrent({ page: page + 1, x: null }).withRel('next')),
      })
      list() {
        return { items: rows(), page: 1 };
      }
    }
    const open = () =>
      startApp(adapter, {
        controllers: [Api],
        providers: [Users],
        options: { relativeLinks: true, mediaTypes: [collectionJson()] },
      });

    it.each([
      [undefined, 'application/json'],
      ['*/*', 'application/json'],
      ['text/csv', 'application/json'],
      ['application/json, application/hal+json', 'application/json'],
      ['application/hal+json;q=0.5, */*', 'application/json'],
      ['Application/HAL+json, */*', 'application/hal+json'],
      ['application/vnd.collection+json', 'application/vnd.collection+json'],
    ])('answers Accept: %s with %s', async (accept, type) => {
      const response = await (await open()).get('/list', accept ? { accept } : {});
      expect([response.type, 'data' in response.body, response.headers.vary]).toEqual([
        type,
        type === 'application/json',
        'Accept',
      ]);
    });

    it('builds a page, passes null, and may answer everyone', async () => {
      const { json } = await open();
      expect((await json('/list?x=1&q=a+b&page=1', HAL))._links).toEqual({
        self: { href: '/list?x=1&q=a+b&page=1' },
        next: { href: '/list?q=a+b&page=2' },
      });
      expect(await json('/none', HAL)).toEqual({ data: null });
      expect((await json('/always'))._links.self.href).toBe('/users/1');
    });

    it('fails at start-up with no assembler', async () => {
      await expect(startApp(adapter, { controllers: [Api] })).rejects.toThrow(
        /Api\.none: No assembler is known for User/,
      );
    });

    it.each(['memory', 'JSON'])('serves both kinds of client from a cache in %s', async (store) => {
      let runs = 0;
      @Controller()
      @UseInterceptors(envelope, CacheInterceptor, mapping(snakeCase))
      class Cached {
        @Get() @Represent(User) list() {
          runs++;
          return rows();
        }
      }
      const imports = [CacheModule.register(store === 'JSON' ? { stores: [new Keyv()] } : {})];
      const { get } = await startApp(adapter, { controllers: [Cached], providers: [Users], imports });
      const [plain, hal] = [await get('/'), await get('/', { ...HAL, host: 'one' })];
      expect(hal.body._embedded.users[2]).toMatchObject({
        full_name: 'User 3',
        _links: { self: { href: '/users/3' } },
      });
      expect([(await get('/')).text, (await get('/', { ...HAL, host: 'two' })).text, runs]).toEqual([
        plain.text,
        hal.text.replace('//one', '//two'),
        2,
      ]);
    });
  });
});
