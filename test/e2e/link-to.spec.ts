import {
  type CanActivate,
  Catch,
  Controller,
  Get,
  Headers,
  HostParam,
  Module,
  Param,
  Query,
  UseFilters,
  UseGuards,
  Version,
  VERSION_NEUTRAL,
  VersioningType,
} from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { IsOptional, IsString } from 'class-validator';
import { LinkFactory, linkTo, methodOn, Pageable, PageParam } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';

class Filter {
  @IsOptional() @IsString() color?: string;
  @IsOptional() @IsString({ each: true }) tags?: string[];
}

@Controller('items')
class Items {
  field = () => 1;
  @Get() list(@Query('type') type?: unknown) {
    return { type };
  }
  @Get('filtered') filtered(@Query() filter: Filter, @PageParam({ sortable: ['a'] }) page: Pageable) {
    return { filter, page };
  }
  @Get('checked') checked(@Query({ schema: z.object({ min: z.coerce.number() }) }) query: object) {
    return query;
  }
  @Get('dashed') dashed(@Headers('x') _ignored: string, @Query('page-size') size: number) {
    return { size };
  }
  @Get(':id') one(@Param('id') id: unknown) {
    return { id };
  }
  @Get(':id/parts/:part') part(@Param() params: { id: string; part?: string }) {
    return params;
  }
  helper() {}
}

const items = methodOn(Items);
const href = (call: any) => linkTo(call).withRel('x').href;

describe('linkTo with no application', () => {
  const objectId = { toString: () => 'abc123' };
  const date = new Date('2024-05-01T10:00:00Z');

  it.each([
    [items.one('a/b'), '/items/a%2Fb'],
    [items.one(0), '/items/0'],
    [items.one(10n), '/items/10'],
    [items.one(date), '/items/2024-05-01T10%3A00%3A00.000Z'],
    [items.one(objectId), '/items/abc123'],
    [items.one(), '/items/{id}'],
    [items.part({ id: 'a' }), '/items/a/parts/{part}'],
    [items.list(null), '/items'],
    [items.list(undefined), '/items{?type}'],
    [items.list(''), '/items?type='],
    [items.list('..'), '/items?type=..'],
    [items.list(0), '/items?type=0'],
    [items.list(false), '/items?type=false'],
    [items.list(1e21), '/items?type=1e%2B21'],
    [items.list(['a', 'b']), '/items?type=a&type=b'],
    [items.list([]), '/items'],
    [items.list(objectId), '/items?type=abc123'],
    [items.list({ a: 1, b: [{ c: 2 }] }), '/items?type[a]=1&type[b][0][c]=2'],
    [items.filtered(), '/items/filtered{?color,tags*,page,size,sort*}'],
    [items.filtered({ color: 'red' }, null), '/items/filtered?color=red{&tags*}'],
    [
      items.filtered(null, Pageable.of(1, 5, [{ property: 'a', direction: 'desc' }])),
      '/items/filtered?page=1&size=5&sort=a,desc',
    ],
    [items.checked(), '/items/checked{?min}'],
    [items.dashed('header'), '/items/dashed{?page%2Dsize}'],
  ])('%#: builds the href', (call, expected) => {
    const link = linkTo(call).withRel('x');
    expect([link.href, link.templated]).toEqual([expected, expected.includes('{')]);
  });

  it('does not take braces in a value for a template', () => {
    expect(linkTo(items.list('{"a":1}')).withRel('x')).toMatchObject({
      href: '/items?type=%7B%22a%22%3A1%7D',
      templated: false,
    });
  });

  it('drops open query variables from self and from a URI', () => {
    expect(linkTo(items.list()).withSelfRel().href).toBe('/items');
    expect(linkTo(items.filtered()).toUri()).toBe('/items/filtered');
  });

  it('encodes each slash() once, before the query, and leaves the builder unchanged', () => {
    const base = linkTo(Items);
    const builder = base.slash('5%').slash('x y');
    expect([builder.withSelfRel().href, builder.toUri(), base.toUri()]).toEqual([
      '/items/5%25/x%20y',
      '/items/5%25/x%20y',
      '/items',
    ]);
    expect(linkTo(items.list('a')).slash(1).query('n', 0).query('q', undefined).withRel('x').href).toBe(
      '/items/1?type=a&n=0{&q}',
    );
  });

  it.each([
    [
      () => href(items.one(null)),
      'Cannot link to Items.one: path variable "id" is null. Pass a value, or undefined for a template.',
    ],
    [() => href(items.one('')), /"id" is "", which no URI can address/],
    [() => href(items.one('..')), /no URI can address/],
    [() => linkTo(Items).slash('.'), /slash\(\) is "."/],
    [() => href(items.one({ a: 1 })), /"id" is an object/],
    [() => href(items.one([1])), /"id" is an array/],
    [() => href(items.one('\ud800')), /surrogate/],
    [() => href(items.list(new Date(NaN))), /query parameter "type", an invalid Date/],
    [() => href(items.list(Promise.resolve())), /await it first/],
    [() => linkTo(items.one()).toUri(), /"id" has no value/],
    [() => href(items.helper()), /Items.helper: it is not a route/],
    [() => href(items.field()), /Items.field: it is not a route/],
    [() => href(Filter), /Filter is not a controller/],
    [() => methodOn(undefined as any), /two files import each other/],
    [() => linkTo(items.list()).withVersion('2').toUri(), /no version "2"/],
  ])('%#: explains a programming error', (build, message) => {
    expect(build).toThrow(message);
  });
});

describe.each(ADAPTERS)('linkTo on %s', (adapter) => {
  it('hands awkward values to the handler unchanged', async () => {
    const { json } = await startApp(adapter, { controllers: [Items] });
    expect(await json(href(items.one('a/b')))).toEqual({ id: 'a/b' });
    for (const type of ['2024-05-01T10:00+02:00', '/p?a=1&b=2', 'C#\n', ['a', 'b']]) {
      expect(await json(href(items.list(type)))).toEqual({ type });
    }
    expect(await json(linkTo(items.dashed()).withRel('x').expand({ 'page-size': 5 }).href)).toEqual({
      size: '5',
    });
  });

  it('follows the global prefix, its exclusions, RouterModule, versions and inheritance', async () => {
    class Base {
      @Get(':id') inherited(@Param('id') id: string) {
        return { id };
      }
    }
    @Controller('users')
    class Users extends Base {}
    @Module({ controllers: [Users] })
    class Admin {}
    @Controller('health')
    class Health {
      @Get() check() {
        return { ok: true };
      }
    }
    const { get } = await startApp(adapter, {
      controllers: [Health],
      imports: [Admin, RouterModule.register([{ path: 'admin', module: Admin }])],
      configure: (app) =>
        app
          .setGlobalPrefix('api', { exclude: ['health'] })
          .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
    });
    const hrefs = [href(methodOn(Health).check()), href(methodOn(Users).inherited('7'))];
    expect(hrefs).toEqual(['/v1/health', '/api/v1/admin/users/7']);
    for (const each of hrefs) expect((await get(each)).status).toBe(200);
    expect(() => href(items.list())).toThrow(/Items.list: the controller is not registered. Add Items/);
  });

  it('keeps the path and version that the request came by', async () => {
    @Controller({ path: 'other', version: ['1', '2'] })
    class Other {
      @Get() get() {}
    }
    @Controller(['cats', 'kittens'])
    class Cats {
      @Get(['', ':id'])
      @Version(['1', '2', VERSION_NEUTRAL])
      get(@Param('id') id?: string) {
        const self = linkTo(methodOn(Cats).get(id));
        return [
          self.toUri(),
          self.withVersion('1').toUri(),
          href(methodOn(Cats).get('9')),
          href(methodOn(Other).get()),
        ];
      }
    }
    const { json } = await startApp(adapter, {
      controllers: [Cats, Other],
      options: { relativeLinks: true },
      configure: (app) => app.enableVersioning(),
    });
    expect(await json('/v2/kittens/3')).toEqual([
      '/v2/kittens/3',
      '/v1/kittens/3',
      '/v2/kittens/9',
      '/v2/other',
    ]);
    expect(await json('/cats')).toEqual(['/cats', '/v1/cats', '/cats/9', '/v1/other']);
    expect(href(methodOn(Cats).get('1'))).toBe('/v1/cats/1');
    expect(() => linkTo(Other).withVersion('3').toUri()).toThrow('Use one of: 1, 2.');
  });

  it('takes a variable that the handler has no argument for from the request', async () => {
    @Controller('tenants/:tenant/users')
    class Users {
      @Get(':id') one(@Param('id') _id: number) {
        return { next: href(methodOn(Users).one(2)), all: href(Users) };
      }
    }
    const { json } = await startApp(adapter, { controllers: [Users], options: { relativeLinks: true } });
    expect(await json('/tenants/a%20b/users/1')).toEqual({
      next: '/tenants/a%20b/users/2',
      all: '/tenants/a%20b/users',
    });
    expect(href(methodOn(Users).one(2))).toBe('/tenants/{tenant}/users/2');
  });

  it('fills in the host', async () => {
    @Controller({ host: ':account.example.com', path: 'home' })
    class Home {
      @Get() own() {
        return [href(methodOn(Home).own()), href(methodOn(Home).other('b')), href(methodOn(Home).other())];
      }
      @Get('other') other(@HostParam('account') _account: string) {}
    }
    const { json } = await startApp(adapter, { controllers: [Home] });
    expect(await json('/home', { host: 'a.example.com:8080' })).toEqual([
      'http://a.example.com:8080/home',
      'http://b.example.com:8080/home/other',
      'http://{account}.example.com:8080/home/other',
    ]);
    expect(() => href(methodOn(Home).other('evil.example/'))).toThrow(/host variable "account"/);
  });

  it('works in guards, pipes and filters', async () => {
    const seen: string[] = [];
    const note = () => seen.push(linkTo(Items).toUri());
    const guard: CanActivate = { canActivate: () => note() > 0 };
    @Catch()
    class Filtered {
      catch(_error: unknown, host: any) {
        note();
        host.switchToHttp().getResponse().send('done');
      }
    }
    @Controller()
    class Root {
      @Get()
      @UseGuards(guard)
      @UseFilters(Filtered)
      get(@Query('q', { transform: note }) _q: string) {
        throw new Error('to the filter');
      }
    }
    const { get, url } = await startApp(adapter, { controllers: [Root, Items] });
    await get('/');
    expect(seen).toEqual(Array(3).fill(`${url}/items`));
  });

  it('uses baseUrl outside a request, and LinkFactory to choose between applications', async () => {
    const start = (name: string) =>
      startApp(adapter, {
        controllers: [Items],
        options: { baseUrl: `https://${name}.example/` },
        configure: (app) => app.setGlobalPrefix(name),
      });
    const first = await start('a');
    expect(href(items.one(1))).toBe('https://a.example/a/items/1');
    const second = await start('b');
    expect(() => href(items.one(1))).toThrow(/Inject LinkFactory/);
    expect([first, second].map(({ app }) => app.get(LinkFactory).linkTo(Items).toUri())).toEqual([
      'https://a.example/a/items',
      'https://b.example/b/items',
    ]);
  });
});

describe('route syntax', () => {
  it('fills wildcards, optional groups and shared segments on Express', async () => {
    @Controller()
    class Files {
      @Get('files/*path') file(@Param('path') path: string | string[]) {
        return { path };
      }
      @Get('posts{/:year}') posts(@Param('year') year?: number) {
        return { year };
      }
      @Get('range/:from-:to') range(@Param('from') from: string, @Param('to') to: string) {
        return { from, to };
      }
    }
    const { json } = await startApp('express', { controllers: [Files] });
    const files = methodOn(Files);
    expect(
      [files.file('a b/c'), files.file(), files.posts(), files.posts(null), files.posts(2024)].map(href),
    ).toEqual(['/files/a%20b/c', '/files/{+path}', '/posts{/year}', '/posts', '/posts/2024']);
    expect(await json(href(files.file(['a/b', 'c'])))).toEqual({ path: ['a/b', 'c'] });
    expect(await json(href(files.range('2024-01', '2024-02')))).toEqual({ from: '2024-01', to: '2024-02' });
    expect(() => href(files.file('a/../b'))).toThrow(/no URI can address/);
  });

  it("fills Fastify's own forms", async () => {
    @Controller()
    class Files {
      @Get('files/*') file(@Param('*') path: string) {
        return { path };
      }
      @Get('n/:id(^\\d+(x)?)') number(@Param('id') id: number) {
        return { id };
      }
      @Get('posts/:year?') posts(@Param('year') year?: number) {
        return { year };
      }
    }
    const { json } = await startApp('fastify', { controllers: [Files] });
    const files = methodOn(Files);
    expect(await json(href(files.file('a b/c')))).toEqual({ path: 'a b/c' });
    expect(await json(href(files.number(5)))).toEqual({ id: '5' });
    expect([href(files.posts()), href(files.posts(1))]).toEqual(['/posts{/year}', '/posts/1']);
  });
});
