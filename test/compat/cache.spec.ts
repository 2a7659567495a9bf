import KeyvRedis from '@keyv/redis';
import { CACHE_MANAGER, CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Delete,
  Get,
  Inject,
  Injectable,
  Scope,
  SerializeOptions,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR, REQUEST } from '@nestjs/core';
import { Exclude, Expose } from 'class-transformer';
import { Keyv } from 'keyv';
import {
  afford,
  EntityModel,
  halForms,
  Link,
  linkTo,
  methodOn,
  ModelProcessor,
  Pageable,
  PagedModel,
} from 'nestjs-hateoas';
import { randomUUID } from 'node:crypto';
import { map } from 'rxjs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import formatOneEntry from '../fixtures/cache-entry-format-1.json' with { type: 'json' };
import { ADAPTERS, startApp } from '../support/app.js';
import { ADMIN_HEADER, AdminsOnly, requestOf } from '../support/guards.js';
import { startRedis } from '../support/servers.js';

let redis: Awaited<ReturnType<typeof startRedis>>;
beforeAll(async () => void (redis = await startRedis()));
afterAll(() => redis.stop());

function newStore(namespace = randomUUID()) {
  const store = new Keyv({ store: new KeyvRedis(`redis://127.0.0.1:${redis.port}`), namespace });
  onTestFinished(() => store.disconnect());
  return store;
}

class User {
  id = 1;
  joined = new Date(0);
  @Exclude() password = 'secret';
  @Expose({ groups: ['admin'] }) email = 'e';
}
const groupsOf = (context: any) => ('x-admin' in requestOf(context).headers ? ['admin'] : []);

@Injectable()
class ByOptions extends ClassSerializerInterceptor {
  override getContextOptions(context: any) {
    return { ...super.getContextOptions(context), groups: groupsOf(context) };
  }
}
@Injectable()
class ByIntercept extends ClassSerializerInterceptor {
  override intercept(context: any, next: any) {
    const options = { ...this.getContextOptions(context), groups: groupsOf(context) };
    return next.handle().pipe(map((result: any) => this.serialize(result, options)));
  }
}

describe.each(ADAPTERS)('CacheInterceptor on Redis, on %s', (adapter) => {
  async function start(handler: (routes: any, Notes: any) => unknown, more: any = {}) {
    @Controller()
    class Notes {
      @Get() @UseInterceptors(CacheInterceptor) @SerializeOptions({ type: more.type }) list() {
        return handler(methodOn(Notes), Notes);
      }
      @Get('audit') @UseGuards(AdminsOnly) audit() {}
      @Get('note') note() {}
      @Delete('note') @UseGuards(AdminsOnly) remove() {}
    }
    const store = more.store ?? newStore();
    const app = await startApp(adapter, {
      imports: [CacheModule.register({ stores: [store] })],
      controllers: [Notes],
      providers: [
        ...(more.serializer ? [{ provide: APP_INTERCEPTOR, useClass: more.serializer }] : []),
        ...(more.providers ?? []),
      ],
      options: { linkGuards: [AdminsOnly], mediaTypes: [halForms()], ...more.options },
    });
    const stored = () => vi.waitFor(async () => expect(await store.get('/')).toBeDefined());
    /** What a user gets from the entry that an administrator's request left. */
    const hitAfterAdmin = async (headers = {}) => {
      await app.get('/', { ...ADMIN_HEADER, host: 'first' });
      await stored();
      const hit = await app.get('/', { host: 'second', ...headers });
      expect(hit.headers['x-cache']).toBe('HIT');
      return hit;
    };
    return { ...app, store, stored, hitAfterAdmin };
  }

  describe.each([{}, { interceptorsSee: 'models' }])('with the options %o', (options) => {
    it.each([ByOptions, ByIntercept])(
      'gives each caller the fields of the bare route: %o',
      async (serializer) => {
        const bare = await start(() => new User(), { serializer, type: User });
        const model = await start(() => EntityModel.of(new User(), Link.of('/u')), {
          serializer,
          type: User,
          options,
        });
        for (const headers of [{}, ADMIN_HEADER]) {
          const { _links, ...fields } = (await model.hitAfterAdmin(headers)).body;
          expect(fields).toEqual((await bare.hitAfterAdmin(headers)).body);
          expect([_links.self.href, 'email' in fields, fields.password]).toEqual([
            '/u',
            headers === ADMIN_HEADER,
            undefined,
          ]);
        }
      },
    );

    it.each([ByOptions, undefined])('gives a hit the bytes of that caller’s miss: %o', async (serializer) => {
      @ModelProcessor(User)
      class Avatars {
        process = (model: EntityModel<User>) => model.add(Link.of(`/avatars/${model.content.id}`, 'avatar'));
      }
      class Rated extends EntityModel<User> {
        stars = 5;
        @Exclude() key = 'secret';
      }
      const page = (routes: any) => {
        const author = EntityModel.of(new User()).preview(linkTo(routes.audit()).withRel('audit'), { n: 1 });
        const note = EntityModel.of(
          { author },
          linkTo(routes.note()).withSelfRel(),
          linkTo(routes.remove()).withRel('remove'),
        );
        return PagedModel.forPage(
          [note.embed('reader', new User()), new Rated(new User())],
          Pageable.of(0, 2),
          2,
        );
      };
      const setup = { serializer, options, providers: [Avatars] };
      const miss = await (await start(page, setup)).get('/', { host: 'second' });
      expect(miss.text).toContain('avatar');
      expect(miss.text).not.toMatch(/audit|remove/);
      expect((await (await start(page, setup)).hitAfterAdmin()).text).toBe(miss.text);
    });

    it('runs the handler when the entry lacks what the request needs', async () => {
      const { json, hitAfterAdmin } = await start(
        (routes) =>
          EntityModel.of(
            { a: 1 },
            linkTo(routes.note()).withSelfRel().andAffordance(afford(routes.remove())),
          ),
        { options },
      );
      await hitAfterAdmin();
      const { _templates } = await json('/', { ...ADMIN_HEADER, accept: 'application/prs.hal-forms+json' });
      expect(Object.keys(_templates)).toEqual(['remove']);
    });

    it("does not share a request-scoped processor's work", async () => {
      @Injectable({ scope: Scope.REQUEST })
      @ModelProcessor(User)
      class Inbox {
        constructor(@Inject(REQUEST) private readonly request: any) {}
        process = (model: EntityModel<User>) =>
          model.add(Link.of(`/${this.request.headers['x-user']}`, 'inbox'));
      }
      const { json } = await start(() => EntityModel.of(new User()), { providers: [Inbox], options });
      for (const user of ['a', 'b', 'c'])
        expect((await json('/', { 'x-user': user }))._links.inbox.href).toBe(`/${user}`);
    });

    it.each([
      { _hateoas: { base: '' }, _links: { self: { href: '/forged' } } },
      [{ deep: { _hateoas: { base: 'x', items: 5 } } }],
      { _hateoas: 1 },
      { 'nestjs-hateoas': 2, tree: { json: 'forged' } },
    ])('takes no stored data for a model: %j', async (data) => {
      const hit = await (await start(() => data, { options })).hitAfterAdmin();
      expect([hit.type, hit.text]).toEqual(['application/json', JSON.stringify(data)]);
    });

    it('opens an entry of format 1, with guards and host of the caller', async () => {
      const { get, store } = await start(() => 'the handler ran', { options });
      await store.set('/', formatOneEntry);
      const { _hateoas, ...document } = formatOneEntry;
      const admin = await get('/', { ...ADMIN_HEADER, host: 'second' });
      expect([admin.type, admin.text]).toEqual([
        'application/hal+json',
        JSON.stringify(document).replaceAll('//first', '//second'),
      ]);
      expect((await get('/', { host: 'second' })).body._embedded).toEqual({
        notes: [{ id: 1, author: { name: 'a' }, _links: { self: { href: 'http://second/' } } }],
      });
    });
  });

  it('replaces an entry of format 1 whose fields may be those of another caller', async () => {
    const { json, store } = await start(() => EntityModel.of(new User()), { serializer: ByOptions });
    await store.set('/', { id: 1, email: 'e', _hateoas: { base: '' } });
    expect(await json('/')).not.toHaveProperty('email');
  });

  it('shares entries between copies of an application, and keeps the key that the application deletes', async () => {
    const namespace = randomUUID();
    const handler = (routes: any) => EntityModel.of({ a: 1 }, linkTo(routes.audit()).withRel('audit'));
    const [one, two] = [
      await start(handler, { store: newStore(namespace) }),
      await start(handler, { store: newStore(namespace) }),
    ];
    await one.hitAfterAdmin();
    expect(await two.get('/')).toMatchObject({ headers: { 'x-cache': 'HIT' }, text: '{"a":1}' });
    await two.app.get<any>(CACHE_MANAGER).del('/');
    expect((await one.get('/')).headers['x-cache']).toBe('MISS');
  });
});
