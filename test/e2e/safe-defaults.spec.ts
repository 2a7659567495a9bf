import {
  Body,
  Controller,
  createParamDecorator,
  ForbiddenException,
  Get,
  Param,
  Put,
  UseGuards,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { IsObject, IsOptional, IsString } from 'class-validator';
import { Ketting } from 'ketting';
import {
  afford,
  CollectionModel,
  EntityModel,
  halForms,
  Link,
  linkTo,
  methodOn,
  Pageable,
  PageParam,
  RepresentationModel,
} from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { ADMIN_HEADER, AdminsOnly } from '../support/guards.js';
import { mapping } from '../support/interceptors.js';
import { FORMS, HAL, hrefsIn, linked, serveRows } from '../support/represented.js';
import { serve } from '../support/serve.js';

class User {
  name = 'Ann';
  ssn = 'secret';
  constructor(
    readonly id = 1,
    readonly ownerId = 1,
  ) {}
}
const _links = { self: { href: '/rows/1' } };

describe.each(ADAPTERS)('with no option set, on %s', (adapter) => {
  const behind = (change: (result: any) => unknown, handler: () => unknown) =>
    serve(adapter, handler, {}, { providers: [{ provide: APP_INTERCEPTOR, useValue: mapping(change) }] });

  it.each<[string, (result: any) => unknown, object]>([
    ['deletes a field', (r) => (delete r.ssn, r), { id: 1, ownerId: 1, name: 'Ann' }],
    [
      'masks one that is set',
      (r) => (r.ssn && (r.ssn = '***'), r),
      { id: 1, ownerId: 1, name: 'Ann', ssn: '***' },
    ],
    ['tests the class', (r) => (r instanceof User ? { name: r.name } : r), { name: 'Ann' }],
  ])('an interceptor that %s protects a model', async (_, change, fields) => {
    expect(await (await behind(change, () => linked(new User()))).json('/')).toEqual({ ...fields, _links });
    const body = await (await behind(change, () => linked(new User()).embed('pet', { id: 5 }))).json('/');
    expect(body).toEqual({ ...fields, _links, _embedded: { pet: { id: 5 } } });
  });

  it("an interceptor refuses another's row, and filters a list", async () => {
    const own = (r: any) => {
      if (Array.isArray(r)) return r.filter(({ ownerId }) => ownerId === 1);
      if (r.ownerId && r.ownerId !== 1) throw new ForbiddenException();
      return r;
    };
    expect((await (await behind(own, () => linked(new User(1, 2)))).get('/')).status).toBe(403);
    const list = () => CollectionModel.of([linked(new User(1, 2)), linked(new User(2))]).withRel('rows');
    expect(hrefsIn(await (await behind(own, list)).json('/'))).toEqual(['/rows/2']);
  });

  it('an interceptor protects the fields of a subclass too', async () => {
    class Account extends EntityModel<object> {
      ssn = 'secret';
      stars = 5;
    }
    const { json } = await behind(
      (r) => (delete r.ssn, r),
      () => new Account({ id: 1 }),
    );
    expect(await json('/')).toEqual({ id: 1, stars: 5 });
  });

  it.each<[string, (result: any) => unknown, unknown]>([
    ['an object', () => ({ ok: true }), { ok: true }],
    ['a count', (rows) => ({ count: [rows].flat().length }), { count: 1 }],
    ['names', (rows) => [rows].flat().map(({ name }) => name), ['Ann']],
    ['a part', (rows) => [rows].flat()[0].home, { city: 'Oslo' }],
    ['a number', () => 5, '5'],
    ['nothing', () => undefined, ''],
  ])('an interceptor may answer with %s, which gets no links', async (_, change, answer) => {
    const handler = () => ({ id: 1, name: 'Ann', home: { city: 'Oslo' } });
    for (const mode of [undefined, 'default'] as const)
      for (const route of [{ handler }, { handler: () => [handler()] }]) {
        const { status, text } = await (
          await serveRows(adapter, { ...route, mode, interceptors: [change] })
        ).get('/', HAL);
        expect([status, text]).toEqual([200, typeof answer === 'string' ? answer : JSON.stringify(answer)]);
      }
  });

  it('a large result with no model is not searched whole behind an interceptor', async () => {
    let searched = 0;
    // JSON asks for no such symbol.
    const watched = (row: object) =>
      new Proxy(row, {
        get: (target, key) => (typeof key === 'symbol' && searched++, Reflect.get(target, key)),
      });
    const { json } = await behind(
      (same) => same,
      () => ({ rows: Array.from({ length: 1000 }, (_, id) => watched({ id })) }),
    );
    expect((await json('/')).rows).toHaveLength(1000);
    expect(searched).toBeLessThan(50);
  });

  it('a model that the interceptors missed in such a result is not sent', async () => {
    const rows = () => [...Array.from({ length: 100 }, (_, id) => ({ id })), linked(new User())];
    const { get, logs } = await behind((all) => (delete all.at(-1).ssn, all), rows);
    const [first, second] = [await get('/'), await get('/')];
    expect([first.status, logs.join()]).toEqual([500, expect.stringContaining('far inside a long list')]);
    expect(second.body.at(-1)).toEqual({ id: 1, ownerId: 1, name: 'Ann', _links });
  });

  it.each([
    [{ id: 1, name: 'Ann' }, 'default'],
    [{ id: 1, name: 'Ann' }, 'models'],
    [{ name: 'Ann' }, 'default'],
  ] as const)(
    'a form prefills no field that the payload %j leaves out of its row, in mode %s',
    async (payload, mode) => {
      const toModel = (values: any) =>
        EntityModel.of(
          payload,
          Link.of('/').andAffordance(
            afford({ href: '/', method: 'PUT' }, { values, fields: { name: {}, ssn: {} } }),
          ),
        );
      const { json } = await serveRows(adapter, { handler: () => new User(), toModel, mode });
      expect((await json('/', FORMS))._templates.put.properties.map(({ value }: any) => value)).toEqual([
        'Ann',
        undefined,
      ]);
    },
  );

  it('nor does it where the values wrap that row', async () => {
    const fields = { 'user.name': {}, 'user.ssn': {}, 'home.city': {} };
    const toModel = (user: any) => {
      const values = { user, home: { id: 1, city: 'Oslo' } };
      return EntityModel.of(
        { id: 1, name: 'Ann' },
        Link.of('/').andAffordance(afford({ href: '/', method: 'PUT' }, { values, fields })),
      );
    };
    const { json } = await serveRows(adapter, { handler: () => new User(), toModel, mode: 'default' });
    expect((await json('/', FORMS))._templates.put.properties.map(({ value }: any) => value)).toEqual([
      'Ann',
      undefined,
      'Oslo',
    ]);
  });

  it("an expansion asks its target's guards, though they are no link guards", async () => {
    let loads = 0;
    @Controller()
    class Staff {
      @Get() list() {
        const item = EntityModel.of({ id: 1 }).expandable(
          linkTo(methodOn(Staff).pay(1)).withRel('pay'),
          () => ({ salary: ++loads }),
        );
        return CollectionModel.of([item]).withRel('staff');
      }
      @Get(':id/pay') @UseGuards(AdminsOnly) pay(@Param('id') _id: number) {}
    }
    const { json } = await startApp(adapter, { controllers: [Staff], options: { relativeLinks: true } });
    expect([(await json('/?expand=pay'))._embedded.staff, loads]).toEqual([
      [{ id: 1, _links: { pay: { href: '/1/pay' } } }],
      0,
    ]);
    expect((await json('/?expand=pay', ADMIN_HEADER))._embedded.staff[0]._embedded).toEqual({
      pay: { salary: 1 },
    });
  });

  it('a route with no sortable names takes no sort, and offers none', async () => {
    @Controller()
    class Users {
      @Get() list(@PageParam({ defaultSort: [{ property: 'name', direction: 'asc' }] }) { sort }: Pageable) {
        return EntityModel.of({ sort }, linkTo(methodOn(Users).list()).withRel('find'));
      }
    }
    const { app, get } = await startApp(adapter, { controllers: [Users], options: { relativeLinks: true } });
    for (const name of ['passwordHash', 'nope', 'name,desc'])
      expect(await get(`/?sort=${name}`)).toMatchObject({
        status: 400,
        text: expect.stringContaining('is not offered here'),
      });
    expect((await get('/?sort=')).body).toEqual({
      sort: [{ property: 'name', direction: 'asc' }],
      _links: { find: { href: '/{?page,size}', templated: true } },
    });
    const { parameters } = SwaggerModule.createDocument(app, new DocumentBuilder().build()).paths['/']!.get!;
    expect(parameters!.map(({ name }: any) => name)).toEqual(['page', 'size']);
  });

  it("a link takes no variable from the request in the place of an argument, and still takes a tenant's", async () => {
    const Own = createParamDecorator(() => undefined);
    const post = { id: 8 };
    const LINKS: Record<string, () => any> = {
      one: () => methodOn(Api).one(post),
      comments: () => methodOn(Api).comments(post),
      mine: () => methodOn(Api).mine({ id: 9 }),
      item: () => methodOn(Api).item(8, { id: 9 }),
    };
    @Controller(':tenant')
    class Api {
      @Get('users/:id/:link') links(@Param('link') link: string) {
        return new RepresentationModel([linkTo(LINKS[link]!()).withSelfRel()]);
      }
      @Get('posts/:id') one(@Own() _post: object) {}
      @Get('posts/:id/comments') comments(@Own() _post: object) {}
      @Get('mine') mine(@Own() _user: object) {}
      @Get('items/:id') item(@Param('id') _id: number, @Own() _user: object) {}
    }
    const { get, logs } = await startApp(adapter, { controllers: [Api], options: { relativeLinks: true } });
    for (const name of ['one', 'comments'])
      expect([(await get(`/t/users/3/${name}`)).status, logs.pop()]).toEqual([
        500,
        expect.stringMatching(new RegExp(`Api.${name}.*"id".*@Param\\('id'\\)`)),
      ]);
    for (const [name, href] of [
      ['mine', '/t/mine'],
      ['item', '/t/items/8'],
    ])
      expect((await get(`/t/users/3/${name}`)).body._links.self.href).toBe(href);
  });

  it('an object with unknown keys is one field, which a PUT sends back', async () => {
    class TeamDto {
      @IsString() name!: string;
      @IsOptional() @IsObject() settings?: object;
    }
    const settings = { theme: 'dark', 'a.b': [1, { on: null }] };
    let team: TeamDto = { name: 'A', settings };
    @Controller()
    class Teams {
      @Get() read() {
        return EntityModel.of(
          team,
          linkTo(Teams)
            .withSelfRel()
            .andAffordance(afford(methodOn(Teams).replace(), { values: team })),
        );
      }
      @Put() @UseInterceptors(mapping((same) => same)) replace(@Body(new ValidationPipe()) body: TeamDto) {
        team = body;
        return this.read();
      }
    }
    const { url, json } = await startApp(adapter, {
      controllers: [Teams],
      options: { mediaTypes: [halForms()], normalizeInput: true },
    });
    expect((await json('/', FORMS))._templates.replace.properties[1]).toEqual({
      name: 'settings',
      options: { inline: [], maxItems: 1, selectedValues: [settings], open: true },
    });
    await new Traverson(url).submit('replace', { name: 'B' });
    expect(team).toEqual({ name: 'B', settings });
    await (await new Ketting(url).go().get()).action('replace').submit({ name: 'C' });
    expect(team).toEqual({ name: 'C', settings });
    await new Traverson(url).submit('replace', { settings: { theme: 'light' } });
    expect(team).toEqual({ name: 'C', settings: { theme: 'light' } });
  });
});
