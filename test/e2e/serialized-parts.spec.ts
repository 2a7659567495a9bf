import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { ClassSerializerInterceptor } from '@nestjs/common';
import { Exclude, Expose, Transform } from 'class-transformer';
import { Keyv } from 'keyv';
import { afford, EntityModel, Link } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { fieldsOf, FORMS, HAL, linked, type Route, serveRows } from '../support/represented.js';

describe('behind ClassSerializerInterceptor', () => {
  class Money {
    cents = 150;
    toJSON() {
      return '1.5';
    }
  }
  class Member {
    id = 7;
    name = 'Ann Lee';
    @Exclude() email = 'secret@mail.test';
  }
  class Order {
    id = 1;
    total = new Money();
    buyer = new Member();
    @Exclude() token = 'secret';
    @Expose() get title() {
      return `Order ${this.id}`;
    }
  }
  const serve = (route: Partial<Route>) =>
    serveRows('express', {
      handler: () => new Order(),
      interceptors: [ClassSerializerInterceptor],
      ...route,
    });

  it('a value that the serializer takes apart stays as the assembler converted it', async () => {
    const { hal } = await serve({ toModel: ({ id, total }) => linked({ id, total: `${total.toJSON()}0` }) });
    expect(fieldsOf(await hal())).toEqual({ id: 1, total: '1.50' });
  });

  it.each<(order: any) => any>([
    ({ buyer, ...rest }) => linked(rest).embed('buyer', buyer),
    (order) => linked(Object.assign(new Order(), order, { buyer: undefined })),
  ])(
    '%#: an exposed getter stays where the assembler only moves a relation, or keeps the class',
    async (toModel) => {
      expect(fieldsOf(await (await serve({ toModel })).hal())).toEqual({
        id: 1,
        total: { cents: 150 },
        title: 'Order 1',
      });
    },
  );

  it('a hit from a JSON cache hides what the miss hid', async () => {
    const { get } = await serve({
      handler: () => Object.assign(new Order(), { total: 2 }),
      toModel: ({ id, token, buyer }) => linked({ id, token }).embed('buyer', { ...buyer }),
      interceptors: [ClassSerializerInterceptor, CacheInterceptor],
      imports: [CacheModule.register({ stores: [new Keyv()] })],
    });
    const [miss, hit] = [await get('/', HAL), await get('/', HAL)];
    expect([hit.headers['x-cache'], hit.text]).toEqual(['HIT', miss.text]);
    expect(hit.text).not.toContain('secret');
  });

  it.each([undefined, 'default', 'models'] as const)(
    'in mode %s, a form has the key of a relation, and no hidden field of it',
    async (mode) => {
      const fields = { buyer: {}, buyerId: {}, name: {}, email: {} };
      const form = ({ buyer }: any) =>
        afford(
          { href: '/', method: 'PUT' },
          { values: { ...buyer, buyer: buyer.id, buyerId: buyer.id }, fields },
        );
      const { json } = await serve({
        mode,
        toModel: (row) => EntityModel.of(row, Link.of('/').andAffordance(form(row))),
      });
      expect((await json('/', FORMS))._templates.put.properties.map(({ value }: any) => value)).toEqual([
        '7',
        '7',
        'Ann Lee',
        undefined,
      ]);
    },
  );

  it('a getter is hidden or masked as a field is', async () => {
    class Account {
      id = 1;
      @Expose() get email() {
        return 'secret@mail.test';
      }
      @Expose({ groups: ['admin'] }) get token() {
        return 'secret';
      }
      get initials() {
        return 'AL';
      }
    }
    const { hal } = await serve({
      handler: () => new Account(),
      toModel: ({ id, email, token, initials }) => linked({ id, email, token, initials }),
      interceptors: [(row: any) => ({ ...row, email: '***' }), ClassSerializerInterceptor],
    });
    expect(fieldsOf(await hal())).toEqual({ id: 1, email: '***', initials: 'AL' });
  });

  class Post {
    id = 1;
    @Exclude() author = new Member();
    @Exclude() lines = [{ id: 1, product: { id: 3, name: 'Blue mug' } }];
    @Transform(({ value }) => value.map(({ word }: any) => word)) tags = [{ id: 5, word: 'news' }];
  }

  it('a handler that gives models may embed what its payload excludes or reduces', async () => {
    const toModel = (post: Post) =>
      linked(post)
        .embed('likedBy', [new Member()])
        .embed(
          'products',
          post.lines.map(({ product }) => ({ product })),
        )
        .embed(
          'tags',
          post.tags.map((tag) => linked(tag)),
        );
    expect(
      (await (await serve({ handler: () => new Post(), toModel, mode: 'models' })).hal())._embedded,
    ).toEqual({
      likedBy: [{ id: 7, name: 'Ann Lee' }],
      products: [{ product: { id: 3, name: 'Blue mug' } }],
      tags: [{ id: 5, word: 'news', _links: { self: { href: '/rows/5' } } }],
    });
  });

  it('a list that both reduce to names stays, and names are not embedded in the place of rows', async () => {
    const toModel = ({ id, tags }: Post) =>
      linked({ id, tags: tags.map(({ word }) => word) }).embed('tags', tags);
    const body = await (await serve({ handler: () => new Post(), toModel })).hal();
    expect([body.tags, body._embedded]).toEqual([['news'], undefined]);
  });
});
