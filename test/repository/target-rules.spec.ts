import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  HttpException,
  Module,
  NotFoundException,
  Param,
  ParseIntPipe,
  Req,
  SerializeOptions,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Reflector } from '@nestjs/core';
import { Exclude, Expose, Transform } from 'class-transformer';
import { ExposesResourceFor, halForms, Link, ModelProcessor } from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { AfterLoad, Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn, RelationId } from 'typeorm';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { SCHEMA } from '../support/profiles.js';
import { controllerAt, guardedBy } from './controller-at.js';
import { SETTINGS, useDatabase } from './databases.js';
import { itemsOf, serve } from './library.js';
import { isPrisma, RepositoryController, served } from './orm.js';
import { Account, Guest, Staff } from './real-entities.js';

@Entity()
class Bank {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column({ default: 'BIC' }) code!: string;
}

@Entity()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column() team!: number;
  @Transform(({ value }) => `***${value.slice(-1)}`) @Column() iban!: string;
  @Expose({ groups: ['admin'] }) @Column({ default: 'hidden wage' }) wage!: string;
  @Expose() @Column({ default: 'cost' }) cost!: string;
  @Expose() @ManyToOne(() => Bank, { eager: true }) bank!: Bank;
  @ManyToOne(() => Person) partner!: Person;
  @OneToMany(() => Story, (story) => story.author) stories!: any[];
  @RelationId((person: Person) => person.stories) storyIds!: number[];
  @Expose() greeting!: string;
  @Exclude() memo!: string;

  @AfterLoad() greet() {
    this.greeting = `Hello from ${this.bank.name}`;
    this.memo = 'hidden memo';
  }

  @Expose() get lenders() {
    return [this.bank];
  }

  @Expose() get bankName() {
    return this.bank.name;
  }
}

@Entity()
class Story {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Person, (person) => person.stories) author!: Person;
  @RelationId((story: Story) => story.author) authorId!: number;
}

if (isPrisma) {
  Transform(({ value }) => `***${value.slice(-1)}`)(served(Person).prototype, 'iban');
  Expose({ groups: ['admin'] })(served(Person).prototype, 'wage');
}

describe.each(SETTINGS)("the target's own rules on %s and %s", (type, adapter) => {
  const database = useDatabase(type, [Bank, Person, Story, Account, Staff, Guest]);
  beforeEach(async () => {
    await database.empty();
    const { manager } = database.source;
    const bank = await manager.save(Bank, { name: 'Ulm' });
    for (const team of [1, 2]) await manager.save(Person, { team, iban: `DE${team}`, bank });
    for (const id of [1, 2, 1]) await manager.save(Story, { author: { id } });
    await database.sql('UPDATE "person" SET "partnerId" = 3 - "id"');
  });
  const people = (options: object = {}, methods?: object, ...decorators: ClassDecorator[]) =>
    controllerAt(
      'people',
      RepositoryController(Person, { associations: { partner: {} }, ...options }),
      methods,
      ...decorators,
    );
  const stories = (author: object = {}, methods?: object, ...decorators: ClassDecorator[]) =>
    controllerAt(
      'stories',
      RepositoryController(Story, { associations: { author }, projections: { full: ['author'] } }),
      methods,
      ...decorators,
    );
  const start = (controllers: any[], setup?: object) => serve(database, adapter, { controllers, ...setup });
  const authorsBy = async (json: any, id = 1) => [
    await json(`/stories/${id}/author`),
    (await json(`/stories/${id}?expand=author`))._embedded?.author,
    (await json(`/stories/${id}?projection=full`)).author,
  ];

  it.skipIf(isPrisma)("hides a subclass's hidden column on every path", async () => {
    const { manager } = database.source;
    const boss = await manager.save(
      Object.assign(new Staff(), { name: 'Boss', salary: 5, secret: 'hidden hash' }),
    );
    await manager.save(Object.assign(new Guest(), { name: 'Guest', visits: 2, boss }));
    const accounts = controllerAt('accounts', RepositoryController(Account, { associations: { boss: {} } }));
    const { get } = await start([accounts], { imports: [ProfileModule.forRoot()] });
    const answers = ['/accounts', '/accounts/1', '/accounts/2/boss', '/accounts/2?expand=boss'].map((path) =>
      get(path),
    );
    for (const { text } of await Promise.all([
      ...answers,
      get('/profile/accounts'),
      get('/profile/accounts', SCHEMA),
    ])) {
      expect(text).toContain('salary');
      expect(text).not.toMatch(/secret|hidden/);
    }
    expect(Object.keys((await get('/accounts/2')).body).sort()).toEqual(['_links', 'id', 'name', 'visits']);
  });

  it.skipIf(isPrisma).each([false, true])(
    'hides the columns that `hidden` names, and eager relations (serializer: %s)',
    async (serializes) => {
      const configure = (app: any) =>
        serializes && app.useGlobalInterceptors(new ClassSerializerInterceptor(new Reflector()));
      const second = controllerAt('staff', RepositoryController(Person));
      const { json } = await start(
        [people({ hidden: ['cost'] }, {}, ExposesResourceFor(served(Person))), second, stories()],
        { configure },
      );
      for (const person of [await json('/people/1'), await json('/staff/1'), ...(await authorsBy(json))]) {
        expect(person).toMatchObject({ greeting: 'Hello from Ulm', ...(serializes && { bankName: 'Ulm' }) });
        expect(JSON.stringify(person)).not.toMatch(/cost|hidden|"bank"/);
      }
      await expect(start([people({ hidden: ['nonsense'] })])).rejects.toThrow(/"hidden" names "nonsense"/);
    },
  );

  it.each(['models', 'payloads'])(
    "goes by the target's serializer, where interceptors see %s",
    async (interceptorsSee) => {
      const serializer = UseInterceptors(ClassSerializerInterceptor);
      const update = z.object({ iban: z.string() });
      const options = { interceptorsSee, mediaTypes: [halForms()] };
      for (const owners of [[], [serializer, SerializeOptions({ groups: ['admin'] })]]) {
        const { json, get } = await start([people({ update }, {}, serializer), stories({}, {}, ...owners)], {
          options,
        });
        const { _links, ...own } = await json('/people/1');
        expect(own.iban).toBe('***1');
        for (const { _links: _, ...author } of await authorsBy(json)) expect(author).toEqual(own);
        expect(
          (await get('/stories/1/author', { accept: 'application/prs.hal-forms+json' })).text,
        ).not.toContain('DE1');
      }
    },
  );

  it('asks an overridden findOne about each row, with its own parameters', async () => {
    @Controller('people')
    @guardedBy((request) => (request.user = { id: 1 }))
    class People extends RepositoryController(Person, {
      associations: { partner: {} },
      update: z.object({ iban: z.string() }),
    }) {
      @Get(':id')
      override async findOne(@Param('id', ParseIntPipe) id: number, @Req() request?: any) {
        if (id === 2 && request.headers['x-all'] === undefined) throw new NotFoundException('Gone');
        const model = await super.findOne(id);
        model.content.iban = `for ${request.user.id}`;
        return model.add(Link.of('/help', 'help'));
      }
    }
    const { json, get, logs } = await start([People, stories()], { options: { mediaTypes: [halForms()] } });
    expect((await get('/people/1', { accept: 'application/prs.hal-forms+json' })).text).toContain(
      '"value":"for 1"',
    );
    expect(await authorsBy(json, 2)).toEqual([await json('/people/2'), undefined, null]);
    expect((await authorsBy(json)).map(({ iban }) => iban)).toEqual(['for 1', 'for 1', 'for 1']);
    expect(await json('/stories/1/author')).toEqual(await json('/people/1'));
    expect(itemsOf(await json('/stories')).map(({ _links }) => 'author' in _links)).toEqual([
      true,
      false,
      true,
    ]);
    expect((await get('/people/1/partner', { 'x-all': '' })).body._links).toHaveProperty('partner');
    expect(logs).toEqual([]);
  });

  it.each([
    ['lenient', (request: any) => (request.user?.limited ? { team: request.user.team } : undefined)],
    ['strict', (request: any) => ({ team: request.user.team })],
  ])('works out a %s scope only from guards that ran to their end', async (_, scope) => {
    const login = guardedBy(
      (request) => request.params.id !== '9' && (request.user = { limited: true, team: 1 }),
    );
    const { json, accepted } = await start([people({}, { scope }, login), stories()]);
    const page = await accepted('GET', '/stories?expand=author');
    expect(itemsOf(page).map((story) => story._embedded?.author.id)).toEqual([1, undefined, 1]);
    expect((await json('/stories/2/author')).id).toBeUndefined();
  });

  it('goes by the groups that a guard has chosen for each row', async () => {
    class ByView extends ClassSerializerInterceptor {
      override getContextOptions = (context: any) => context.switchToHttp().getRequest().view;
    }
    const serializer = UseInterceptors(new ByView(new Reflector()));
    const view = (groups: (id: string) => string[]) =>
      guardedBy((request) => (request.view = { groups: groups(request.params.id) }));
    const { json } = await start([
      people(
        {},
        {},
        serializer,
        view((id) => (id === '1' ? ['admin'] : [])),
      ),
      stories(
        {},
        {},
        serializer,
        view(() => ['admin']),
      ),
    ]);
    const authors = [...(await authorsBy(json, 1)), ...(await authorsBy(json, 2))];
    expect(authors.map((author) => 'wage' in author)).toEqual([true, true, true, false, false, false]);
  });

  it("asks a decorator that wraps the target's findOne", async () => {
    const closed: MethodDecorator = (_target, _name, descriptor) => ({
      ...descriptor,
      value: (() => Promise.reject(new NotFoundException())) as any,
    });
    const { json } = await start([people({ decorators: { read: [closed] } }), stories()]);
    expect(await authorsBy(json)).toEqual([await json('/people/1'), undefined, null]);
  });

  it("keeps a processor's mask in a projection, in its forms and in a PUT", async () => {
    @ModelProcessor(served(Person))
    class Mask {
      process(model: any) {
        model.content.iban = 'masked';
        return model;
      }
    }
    const options = {
      update: z.object({ iban: z.string() }),
      projections: { brief: ['team'] },
      associations: { stories: {} },
    };
    const { json, get, accepted } = await start(
      [people(options), stories({}, { scope: () => ({ id: 1 }) })],
      {
        providers: [Mask],
        options: { mediaTypes: [halForms()] },
      },
    );
    const [, , inline] = await authorsBy(json);
    expect([inline.iban, inline.storyIds]).toEqual(['masked', undefined]);
    expect(
      (await get('/people/1?projection=brief', { accept: 'application/prs.hal-forms+json' })).text,
    ).not.toMatch(/DE1|PUT/);
    const before = await database.dump();
    await accepted('PUT', '/people/1', await json('/people/1'));
    expect(await database.dump()).toEqual(before);
  });

  it('lets no cache keep what a guard of the target has allowed', async () => {
    const admins = guardedBy(({ headers }) => 'x-admin' in headers);
    const { get } = await start(
      [people({}, {}, admins), stories({ embed: true }, {}, UseInterceptors(CacheInterceptor))],
      { imports: [CacheModule.register()] },
    );
    for (const path of ['/stories', '/stories/1', '/stories/1/author', '/stories/1?projection=full']) {
      expect((await get(path, { 'x-admin': '' })).text, path).toContain('DE1');
      expect((await get(path)).text, path).not.toContain('DE1');
    }
  });

  it("lets no cache keep what the repository's own scope has allowed", async () => {
    const scope = ({ headers }) => ('x-admin' in headers ? undefined : { id: 0 });
    const { get } = await start([people({}, { scope }, UseInterceptors(CacheInterceptor))], {
      imports: [CacheModule.register()],
    });
    for (const path of ['/people', '/people/1']) {
      expect((await get(path, { 'x-admin': '' })).text, path).toContain('DE1');
      expect((await get(path)).text, path).not.toContain('DE1');
    }
  });

  it("prefills no field that the target's serializer removes", async () => {
    const only = [UseInterceptors(ClassSerializerInterceptor), SerializeOptions({ strategy: 'excludeAll' })];
    const { get } = await start(
      [people({ update: z.object({ iban: z.string() }) }, {}, ...only), stories()],
      { options: { mediaTypes: [halForms()] } },
    );
    const { text } = await get('/stories/1/author', { accept: 'application/prs.hal-forms+json' });
    expect([text.includes('"iban"'), text.includes('DE1')]).toEqual([true, false]);
  });

  it.skipIf(isPrisma)('hides the hidden columns of a row that a getter hands out', async () => {
    const banks = controllerAt('banks', RepositoryController(Bank, { hidden: ['code'] }));
    const { json } = await start([people({}, {}, UseInterceptors(ClassSerializerInterceptor)), banks]);
    expect((await json('/people/1')).lenders).toEqual([{ id: 1, name: 'Ulm' }]);
  });

  it("keeps an association from a caller whom the owner's findOne refuses", async () => {
    const findOne = () => Promise.reject(new NotFoundException());
    const { refused } = await start([people(), stories({}, { findOne })]);
    await refused(404, 'GET', '/stories/1/author');
  });

  it("does not store the mask of a column that a serializer's group shows", async () => {
    class Masking extends ClassSerializerInterceptor {
      override transformToPlain = (value: any, options: any) => ({
        ...super.transformToPlain(value, options),
        wage: '***',
      });
    }
    const update = z.object({ wage: z.string() });
    const { accepted } = await start([people({ update }, {}, UseInterceptors(new Masking(new Reflector())))]);
    await accepted('PUT', '/people/1', { wage: '***' });
    expect(await database.sql('SELECT DISTINCT "wage" FROM "person"')).toEqual([{ wage: 'hidden wage' }]);
  });

  it('takes no verdict from a rate limiter, and still asks the next guard', async () => {
    const limiter = guardedBy(({ method }) => {
      if (method) throw new HttpException('Slow down', 429);
    });
    const { ids } = await start([
      people(
        {},
        {},
        limiter,
        guardedBy(({ headers }) => 'x-in' in headers),
      ),
      stories(),
    ]);
    expect([
      await ids('/stories/1?expand=author', { 'x-in': '' }),
      await ids('/stories/1?expand=author'),
    ]).toEqual([[1], []]);
  });

  it.skipIf(isPrisma)('shows the ids of a listed association, as far as their rows can be read', async () => {
    const listed = { associations: { stories: {} }, update: z.object({ team: z.number() }) };
    const open = await start([people(listed), stories()]);
    expect([
      (await open.json('/people/1')).storyIds.sort((a: number, b: number) => a - b),
      (await open.json('/stories/2')).authorId,
    ]).toEqual([[1, 3], 2]);
    const { json, accepted } = await start([
      people(listed, { scope: () => ({ id: 1 }) }),
      stories({}, { scope: () => [{ id: 1 }, { id: 2 }] }),
    ]);
    expect([
      (await json('/people/1')).storyIds,
      itemsOf(await json('/stories')).map(({ authorId }) => authorId),
    ]).toEqual([[1], [1, null]]);
    await accepted('PUT', '/people/1', await json('/people/1'));
    expect(await (await start([people()])).json('/people/1')).not.toHaveProperty('storyIds');
  });

  describe('does not start', () => {
    class Login {
      use(_request: unknown, _response: unknown, next: () => void) {
        next();
      }
    }
    class Audit {
      intercept(_context: unknown, next: any) {
        return next.handle();
      }
    }
    const withMiddleware = (place: (consumer: any) => unknown) => {
      @Module({})
      class Routes {
        configure(consumer: any) {
          place(consumer.apply(Login));
        }
      }
      return { imports: [Routes] };
    };
    const handWritten = (...decorators: ClassDecorator[]) => {
      class Base {
        @Get(':id') one(@Param('id') id: string) {
          return { id };
        }
      }
      return controllerAt('people', Base, {}, ...decorators);
    };
    const alone = (...decorators: ClassDecorator[]) => people({ associations: {} }, {}, ...decorators);
    const check = (_request: unknown, _response: unknown, next: () => void) => next();

    it.each<[string, () => any, object?]>([
      ['the middleware Login', alone, withMiddleware((apply) => apply.forRoutes('people'))],
      [
        'the middleware Login',
        alone,
        withMiddleware((apply) => apply.exclude('stories', 'stories/{*rest}').forRoutes('{*all}')),
      ],
      ['the middleware check', alone, { configure: (app: any) => app.use('/people', check) }],
      ['the interceptor Audit', () => alone(UseInterceptors(Audit))],
      ['the handler PeopleController.one', () => handWritten(ExposesResourceFor(served(Person)))],
    ])('with %s, until the association has a scope', async (name, target, setup) => {
      const fields = ['id'];
      await expect(start([target(), stories({ fields })], setup)).rejects.toThrow(
        new RegExp(
          `StoriesController: GET /stories/:id/author .*${name}[^]*associations: { author: { scope:`,
        ),
      );
      expect((await start([target(), stories({ fields, scope: () => undefined })], setup)).logs).toEqual([]);
    });

    it.skipIf(isPrisma)("with a subclass's controller, where its parent has none", async () => {
      const starting = start([
        controllerAt('guests', RepositoryController(Guest, { associations: { boss: {} } })),
        controllerAt('staff', RepositoryController(Staff)),
      ]);
      await expect(starting).rejects.toThrow(/boss would show rows of Account without .*StaffController/);
    });

    it('unless both routes have the same', async () => {
      const both = [UseInterceptors(Audit), UseGuards()];
      const setup = withMiddleware((apply) => apply.forRoutes('{*all}'));
      expect((await start([alone(...both), stories({}, {}, ...both)], setup)).logs).toEqual([]);
    });
  });
});
