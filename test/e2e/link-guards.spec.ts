import {
  type CanActivate,
  Controller,
  Delete,
  type ExecutionContext,
  ForbiddenException,
  Get,
  Inject,
  Injectable,
  Param,
  Post,
  Scope,
  UseGuards,
} from '@nestjs/common';
import { APP_GUARD, REQUEST } from '@nestjs/core';
import {
  afford,
  CollectionModel,
  EntityModel,
  halForms,
  linkTo,
  methodOn,
  ProblemException,
  RepresentationModel,
} from 'nestjs-hateoas';
import { of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { serve } from '../support/serve.js';

class Account {
  #name: string;
  roles = ['reader'];
  constructor(name: string) {
    this.#name = name;
  }
  get name() {
    return this.#name;
  }
}

@Injectable()
class Login implements CanActivate {
  calls = 0;
  canActivate(context: ExecutionContext) {
    this.calls++;
    const request = context.switchToHttp().getRequest();
    request.user = new Account(request.headers['x-user']);
    return true;
  }
}

describe.each(ADAPTERS)('link guards on %s', (adapter) => {
  /** Guards `Docs` with `decide`, and answers `/` with what `build` makes of its routes. */
  async function start(
    decide: (context: ExecutionContext, request: any) => any,
    build: (routes: any, Docs: any) => unknown,
    place = 'handler',
    scope = Scope.DEFAULT,
  ) {
    @Injectable({ scope })
    class Guard implements CanActivate {
      canActivate(context: ExecutionContext) {
        return context.getClass().name === 'Docs'
          ? decide(context, context.switchToHttp().getRequest())
          : true;
      }
    }
    const at = (where: string) => (where === place ? [Guard] : []);
    @Controller('docs')
    @UseGuards(...at('controller'))
    class Docs {
      @Get(':id') @UseGuards(...at('handler')) read(@Param('id') _id: string) {}
      @Delete(':id') @UseGuards(...at('handler'), ...at('instance').map(() => new Guard())) remove(
        @Param('id') _id: string,
      ) {}
      @Post('open') open() {}
    }
    const login = new Login();
    const app = await serve(
      adapter,
      () => build(methodOn(Docs), Docs),
      { linkGuards: [Guard], mediaTypes: [halForms()], problemDetails: true },
      {
        controllers: [Docs],
        providers: [
          { provide: APP_GUARD, useValue: login },
          ...at('APP_GUARD').map((useClass) => ({ provide: APP_GUARD, useClass, scope })),
        ],
        configure: (nest) => nest.useGlobalGuards(...at('useGlobalGuards').map(() => new Guard())),
      },
    );
    return {
      ...app,
      login,
      rels: async (user = 'a') => Object.keys((await app.json('/', { 'x-user': user }))._links ?? {}),
    };
  }
  const isOwner = (_: unknown, { user, params }: any) => user.name === params.id;
  const removeLinks = (routes: any) =>
    new RepresentationModel(['a', 'b/c'].map((id) => linkTo(routes.remove(id)).withRel(id)));

  it.each([
    ...['handler', 'instance', 'controller', 'APP_GUARD', 'useGlobalGuards'].map(
      (place) => [place, Scope.DEFAULT] as const,
    ),
    ['handler', Scope.REQUEST],
    ['APP_GUARD', Scope.REQUEST],
    ['controller', Scope.TRANSIENT],
  ] as const)('obeys a guard on %s with scope %s, and runs no other', async (place, scope) => {
    const { rels, login } = await start(isOwner, removeLinks, place, scope);
    expect([await rels('a'), await rels('b/c'), await rels('z')]).toEqual([['a'], ['b/c'], []]);
    expect(login.calls).toBe(3);
  });

  it('shows the guard the target, once for each set of parameters', async () => {
    const seen: string[] = [];
    const decide = (context: ExecutionContext, request: any) =>
      seen.push(
        `${context.getType()} ${context.getHandler().name} ${request.method} ${request.params.id} ${request.headers['x-user']}`,
      );
    const { rels } = await start(decide, (routes) =>
      CollectionModel.of(
        [removeLinks(routes), removeLinks(routes)],
        linkTo(routes.read('a')).withRel('r'),
        linkTo(routes.open()).withRel('o'),
      ),
    );
    expect(await rels('u')).toEqual(['r', 'o']);
    expect(seen.toSorted()).toEqual([
      'http read GET a u',
      'http remove DELETE a u',
      'http remove DELETE b/c u',
    ]);
  });

  it("gives a request-scoped guard the target's request", async () => {
    @Injectable()
    class Owner {
      constructor(@Inject(REQUEST) private readonly request: any) {}
      canActivate = () => this.request.params.id === 'a';
    }
    @Controller('docs')
    class Docs {
      @Delete(':id') @UseGuards(Owner) remove(@Param('id') _id: string) {}
    }
    const { json } = await serve(
      adapter,
      () => removeLinks(methodOn(Docs)),
      { linkGuards: [Owner] },
      { controllers: [Docs] },
    );
    expect(Object.keys((await json('/'))._links)).toEqual(['a']);
  });

  it('keeps a guard from changing the real request or response', async () => {
    const seen: unknown[] = [];
    const decide = (context: ExecutionContext, request: any) => {
      seen.push([...request.user.roles], request.headers.added, request.extra);
      request.user.roles.push('admin');
      request.headers.added = request.extra = '1';
      const response = context.switchToHttp().getResponse();
      response.status(418).header('x-guard', '1').send('from the guard');
      (response.raw ?? request.res).statusCode = 418;
      return request.user.roles.includes('admin');
    };
    const { get } = await start(decide, removeLinks);
    const { status, headers, body } = await get('/');
    expect([status, headers['x-guard'], Object.keys(body._links)]).toEqual([200, undefined, ['a', 'b/c']]);
    expect(seen).toEqual([['reader'], undefined, undefined, ['reader'], undefined, undefined]);
  });

  it.each([
    ['a promise', async () => true, 2, 0],
    ['an observable', () => of(false), 0, 0],
    ['an HttpException', () => Promise.reject(new ForbiddenException()), 0, 0],
    [
      'another error',
      () => {
        throw new Error('boom');
      },
      0,
      2,
    ],
  ])('takes %s', async (_, decide, shown, logged) => {
    const { rels, logs } = await start(decide, removeLinks);
    expect(await rels()).toHaveLength(shown);
    expect(logs).toEqual(Array(logged).fill(expect.stringMatching(/Docs.remove.*boom/)));
  });

  it('never hides self, and finds the handler behind slash()', async () => {
    const { rels } = await start(
      isOwner,
      (routes, Docs) =>
        new RepresentationModel([
          linkTo(routes.read('z')).withSelfRel(),
          ...['a', 'z'].map((id) => linkTo(Docs).slash(id).withRel(id)),
        ]),
    );
    expect(await rels('a')).toEqual(['self', 'a']);
  });

  it('hides the preview, the expansion and the form with the link', async () => {
    let loads = 0;
    const { json } = await start(isOwner, (routes) =>
      EntityModel.of(
        {},
        linkTo(routes.open())
          .withSelfRel()
          .andAffordance(afford(routes.remove('a'))),
      )
        .preview(linkTo(routes.read('a')).withRel('p'), { n: 1 })
        .expandable(linkTo(routes.read('a')).withRel('e'), () => ({ n: ++loads })),
    );
    const as = (user: string, query = 'expand=e') =>
      json(`/?${query}`, { 'x-user': user, accept: 'application/prs.hal-forms+json' });
    expect(await as('z')).toEqual({ _links: { self: { href: '/docs/open' } } });
    expect((await as('z', 'expand=x')).detail).toContain('(nothing)');
    expect(await as('a')).toMatchObject({
      _embedded: { p: { n: 1 }, e: { n: 1 } },
      _templates: { remove: { method: 'DELETE' } },
    });
  });

  it("guards a problem's links, and leaves guarded links out of toJSON", async () => {
    const problem = await start(isOwner, (routes) => {
      throw new ProblemException({ status: 409, links: removeLinks(routes).getLinks() });
    });
    expect(await problem.rels('a')).toEqual(['a']);
    expect(await (await start(isOwner, (routes) => removeLinks(routes).toJSON())).rels('a')).toEqual([]);
  });
});
