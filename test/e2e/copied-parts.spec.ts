import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Keyv } from 'keyv';
import { afford, EntityModel, Link } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { deepCopy } from '../support/interceptors.js';
import { fieldsOf, FORMS, HAL, linked, type Route, serveRows } from '../support/represented.js';

const user = (id: number) => ({ id, name: `User ${id}`, email: `secret${id}@mail.test`, status: 'active' });
const post = () => ({
  id: 1,
  author: user(7),
  tags: ['news', 'secret'].map((word, id) => ({ id, word })),
  comments: ['Well said', 'Buy secret pills'].map((body, at) => ({
    id: at + 1,
    body,
    status: 'open',
    author: user(at + 8),
  })),
});
/** Masks every address, drops every status of a user, and removes the last tag and the last comment. */
const filter = (result: any) =>
  deepCopy(result, (fields) =>
    fields
      .filter(([name, value]) => !(name === 'status' && value === 'active'))
      .map(([name, value]) => [
        name,
        name === 'email' ? '***' : Array.isArray(value) ? value.slice(0, 1) : value,
      ]),
  );
const sent = (id: number) => ({ id, name: `User ${id}`, email: '***' });

class AuthorDto {
  displayName: string;
  email: string;
  constructor({ name, email }: any) {
    [this.displayName, this.email] = [name, email];
  }
}

describe.each([undefined, 'default'] as const)('in mode %s', (mode) => {
  const serve = (route: Partial<Route>) =>
    serveRows('express', { handler: post, interceptors: [filter], mode, ...route });
  const embedded = async (valueOf: (post: any) => unknown, route: Partial<Route> = {}) =>
    (await (await serve({ toModel: (row) => linked(row).embed('more', valueOf(row)), ...route })).hal())
      ._embedded?.more;

  it.each<[string, (post: any) => unknown, unknown]>([
    ['objects from inside rows', ({ comments }) => comments.map(({ author }: any) => author), [sent(8)]],
    [
      'copies of those',
      ({ comments }) => comments.map(({ author }: any) => ({ ...author, follows: false })),
      [{ ...sent(8), follows: false }],
    ],
    ['a copy with a public id', ({ author }) => ({ ...author, id: 'u_7' }), { ...sent(7), id: 'u_7' }],
    [
      'copies of rows with public ids',
      ({ comments }) => comments.map(({ id, body }: any) => ({ id: `c_${id}`, body })),
      [{ id: 'c_1', body: 'Well said' }],
    ],
    ['a DTO with no key', ({ author }) => new AuthorDto(author), { displayName: 'User 7', email: '***' }],
    [
      'rows under new names',
      ({ comments }) => comments.map(({ id, body }: any) => ({ id, text: body })),
      [{ id: 1, text: 'Well said' }],
    ],
  ])('%s are sent as the interceptors gave them', async (_, valueOf, expected) => {
    expect(await embedded(valueOf)).toEqual(expected);
  });

  it('a hit from a JSON cache hides what the miss hid', async () => {
    const { get } = await serve({
      toModel: (row) =>
        linked(row).embed(
          'commenters',
          row.comments.map(({ author }: any) => author),
        ),
      interceptors: [filter, CacheInterceptor],
      imports: [CacheModule.register({ stores: [new Keyv()] })],
    });
    const [miss, hit] = [await get('/', HAL), await get('/', HAL)];
    expect([hit.headers['x-cache'], hit.text, miss.body._embedded]).toEqual([
      'HIT',
      miss.text,
      { commenters: [sent(8)] },
    ]);
  });

  it.each([{ id: 3, ibans: ['secret'] }, { word: 'secret' }])(
    'a hit from a JSON cache does not embed %j, which was dropped',
    async (card) => {
      const { get } = await serve({
        handler: () => ({ id: 1, billing: { card } }),
        toModel: (row) => linked(row).embed('payment', row.billing.card),
        interceptors: [({ id }: any) => ({ id }), CacheInterceptor],
        imports: [CacheModule.register({ stores: [new Keyv()] })],
      });
      for (const outcome of ['MISS', 'HIT']) {
        const { headers, text } = await get('/', HAL);
        expect([headers['x-cache'], text]).toEqual([
          outcome,
          '{"id":1,"_links":{"self":{"href":"/rows/1"}}}',
        ]);
      }
    },
  );

  it("a form prefills no value that was picked from a relation's hidden field", async () => {
    const form = ({ author: { name, email } }: any) =>
      afford({ href: '/', method: 'PUT' }, { values: { name, email }, fields: { name: {}, email: {} } });
    const { json } = await serve({
      toModel: (row) => EntityModel.of(row, Link.of('/').andAffordance(form(row))),
    });
    expect((await json('/', FORMS))._templates.put.properties.map(({ value }: any) => value)).toEqual([
      'User 7',
      undefined,
    ]);
  });

  it("an object in a part's place does not get its links", async () => {
    const interceptors = [(row: any) => ({ ...row, author: { id: 0, name: 'Anonymous' } })];
    expect(await embedded(({ author }) => linked(author), { interceptors })).toEqual({
      id: 0,
      name: 'Anonymous',
    });
  });

  it('a copy has the types that the interceptors gave', async () => {
    const route = {
      handler: () => ({ id: 1n, author: { id: 7n, price: '1.50', name: 'Ann' } }),
      interceptors: [
        ({ id, author }: any) => ({ id: `${id}`, author: { ...author, id: `${author.id}`, price: 1.5 } }),
      ],
    };
    expect(await embedded(({ author }) => ({ ...author }), route)).toEqual({
      id: '7',
      price: 1.5,
      name: 'Ann',
    });
  });
});

describe('under @Represent', () => {
  const payload = async (route: Partial<Route>, payloadOf: (row: any) => object) =>
    fieldsOf(
      await (
        await serveRows('express', { handler: post, toModel: (row) => linked(payloadOf(row), row), ...route })
      ).hal(),
    );

  it('a field that stands in for a relation is sent, unless the interceptors took rows from that', async () => {
    const flat = ({ author, tags }: any) => ({
      author: author.name,
      tags: tags.map(({ word }: any) => word),
    });
    expect(await payload({ interceptors: [filter] }, flat)).toEqual({ author: 'User 7' });
  });

  it('fields that are regrouped or flattened follow their originals', async () => {
    const route = {
      handler: () => ({ ...post(), isPinned: true }),
      interceptors: [({ isPinned: _, ...row }: any) => filter(row)],
    };
    const dto = ({ isPinned, author }: any) => ({
      flags: { isPinned },
      authorId: author.id,
      authorEmail: author.email,
      authorStatus: author.status,
      author: { ...author, id: 'u_7' },
    });
    expect(await payload(route, dto)).toEqual({
      flags: {},
      authorId: 7,
      authorEmail: '***',
      author: { ...sent(7), id: 'u_7' },
    });
  });

  it('a relation that an interceptor takes away is not sent flattened either, but for its key', async () => {
    const interceptors = [(row: any) => ({ ...row, author: null })];
    const flat = ({ id, author }: any) => ({ id, authorId: author.id, authorName: author.name });
    expect(await payload({ interceptors }, flat)).toEqual({ id: 1, authorId: 7 });
  });

  it('a list that the assembler made of a Set stays behind an idle interceptor', async () => {
    const route = { handler: () => ({ id: 1, roles: new Set(['a']) }), interceptors: [(same: any) => same] };
    expect(await payload(route, ({ roles }) => ({ roles: [...roles] }))).toEqual({ roles: ['a'] });
  });

  it('a form prefills what the assembler converted, as the document shows it', async () => {
    const toModel = ({ title }: any) => {
      const values = { title: title.trim() };
      return EntityModel.of(
        values,
        Link.of('/').andAffordance(afford({ href: '/', method: 'PUT' }, { values, fields: { title: {} } })),
      );
    };
    const { json } = await serveRows('express', { handler: () => ({ id: 1, title: ' Hi ' }), toModel });
    expect((await json('/', FORMS))._templates.put.properties[0].value).toBe('Hi');
  });

  it("an embedded row keeps to its own toJSON, which its owner's does not call", async () => {
    const author = { id: 7, hash: 'secret', toJSON: () => ({ id: 7 }) };
    const { hal } = await serveRows('express', {
      handler: () => ({ id: 1, author, toJSON: () => ({ id: 1, author: { id: 7, hash: 'secret' } }) }),
      toModel: (row) => linked({ id: row.id }).embed('author', row.author),
    });
    expect((await hal())._embedded).toEqual({ author: { id: 7 } });
  });

  it('rows with no key and no links may be masked alike', async () => {
    const route = {
      handler: () => ({ id: 1, contacts: ['555 01', '555 02'].map((phone) => ({ type: 'home', phone })) }),
      interceptors: [
        (row: any) => ({ ...row, contacts: row.contacts.map((each: any) => ({ ...each, phone: '*' })) }),
      ],
    };
    const contacts = (row: any) => ({ contacts: row.contacts.map(({ phone }: any) => ({ phone })) });
    expect(await payload(route, contacts)).toEqual({ contacts: [{ phone: '*' }, { phone: '*' }] });
  });

  describe.each([[[]], [[(data: any) => ({ data })]], [[(data: any) => JSON.parse(JSON.stringify(data))]]])(
    '%#: toJSON',
    (interceptors) => {
      class Author {
        id = 7;
        name = 'Ann';
        hash = 'secret';
        toJSON() {
          return { id: this.id, name: this.name };
        }
      }
      class Book {
        id = 1;
        author = new Author();
        toJSON() {
          return { id: this.id, author: this.author.id };
        }
      }

      it("hides its fields in the assembler's copy too", async () => {
        const route = { handler: () => new Author(), interceptors };
        expect(await payload(route, (row) => ({ ...row, isMe: true }))).toEqual({
          id: 7,
          name: 'Ann',
          isMe: true,
        });
      });

      it('does not hide a relation by giving only its key', async () => {
        const toModel = (book: any) => linked(book).embed('author', book.author);
        const body = await (
          await serveRows('express', { handler: () => new Book(), toModel, interceptors })
        ).hal();
        expect([body.author, body._embedded]).toEqual([7, { author: { id: 7, name: 'Ann' } }]);
      });
    },
  );
});
