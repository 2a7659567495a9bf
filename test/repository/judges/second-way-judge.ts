import {
  ForbiddenException,
  Get,
  Injectable,
  Module,
  NotFoundException,
  Param,
  RequestMethod,
  SetMetadata,
  UseGuards,
} from '@nestjs/common';
import fc from 'fast-check';
import { EntityModel, ExposesResourceFor, RepresentationModelAssembler } from 'nestjs-hateoas';
import { expect } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy } from '../controller-at.js';
import { cellsOf, changedCells, type World } from './world.js';

const seldom = <T>(...values: T[]) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, fc.constantFrom(...values));

/** Each check refuses the row with the key 2, or for a list, the caller. */
const applications = fc.record({
  users: fc.constantFrom('repository', 'repository', 'exposed', 'unannounced'),
  userCheck: seldom('guard', 'code', 'middleware'),
  hasAssembler: fc.boolean(),
  /** Whether the author repeats the users' own rules, as the error asks. */
  isCured: fc.boolean(),
  isAuthorWritable: fc.boolean(),
  hasWayBack: fc.boolean(),
  updateCheck: fc.constantFrom(undefined, 'guard', 'roles', 'code', 'middleware', 'group', 'hook'),
  updaters: fc.constantFrom(['patch'], ['replace'], ['patch', 'replace'], ['patch', 'replace']),
  findOneCheck: seldom('code', 'null'),
  listCheck: seldom('guard', 'code', 'middleware', 'group'),
  hasSearch: fc.boolean(),
});
type Application = typeof applications extends fc.Arbitrary<infer T> ? T : never;

const notTwo = guardedBy(({ params }) => params.id !== '2');
const nobody = guardedBy(() => false);
const byRoles = UseGuards({
  canActivate: (context: any) =>
    !Reflect.getMetadata('roles', context.getHandler()) ||
    context.switchToHttp().getRequest().params.id !== '2',
});
const refusing = (pattern: RegExp) => (request: any, _response: unknown, next: (error?: Error) => void) =>
  next(pattern.test(request.originalUrl) ? new ForbiddenException() : undefined);

function usersOf(world: World, { users, userCheck, hasWayBack }: Application) {
  const guards = userCheck === 'guard' ? [notTwo] : [];
  const check = (key: string) => {
    if (userCheck === 'code' && key === '2') throw new NotFoundException();
  };
  if (users === 'repository') {
    const associations = hasWayBack ? { posts: { write: true } } : {};
    const base = world.RepositoryController(world.types.User, { hidden: ['iban'], associations });
    const methods = {
      findOne(key: string) {
        return (check(key), base.prototype.findOne.call(this, key));
      },
    };
    return controllerAt('users', base, userCheck === 'code' ? methods : {}, ...guards);
  }
  class Base {
    @Get(':id') one(@Param('id') id: string) {
      return (check(id), { id: Number(id), team: 1 });
    }
  }
  const exposing = users === 'exposed' ? [ExposesResourceFor(world.served(world.types.User))] : [];
  return controllerAt('users', Base, {}, ...guards, ...exposing);
}

function postsOf(world: World, given: Application) {
  const { users, isCured, updateCheck, updaters, findOneCheck, listCheck } = given;
  const cure = users === 'repository' ? {} : { fields: ['id', 'team'], scope: () => ({ id: 1 }) };
  const base = world.RepositoryController(world.types.Post, {
    update: z.object({ iban: z.string() }),
    remove: true,
    associations: {
      author: { write: given.isAuthorWritable && users !== 'unannounced', ...(isCured && cure) },
    },
    ...(given.hasSearch && { searches: { all: { where: () => ({}) } } }),
    decorators: {
      update: updateCheck === 'group' ? [notTwo] : [],
      read: listCheck === 'group' ? [nobody] : [],
    },
  });
  const methods: any = {};
  const decorators: [string, MethodDecorator][] = [];
  const override = (name: string, before?: (key: string) => unknown, decorator?: MethodDecorator) => {
    methods[name] = function (...args: any[]) {
      return before?.(args[0]) === null ? null : base.prototype[name].apply(this, args);
    };
    if (decorator) decorators.push([name, decorator]);
  };
  const refuseTwo = (key: unknown) => {
    if (String(key) === '2') throw new NotFoundException();
  };
  for (const name of updaters) {
    if (updateCheck === 'code') override(name, refuseTwo);
    if (updateCheck === 'guard') override(name, undefined, notTwo);
    if (updateCheck === 'roles') override(name, undefined, SetMetadata('roles', ['admin']));
  }
  if (updateCheck === 'hook') methods.beforeWrite = ({ entity }: any) => refuseTwo(entity.id);
  if (findOneCheck)
    override('findOne', findOneCheck === 'code' ? refuseTwo : (key) => (key === '2' ? null : key));
  if (listCheck === 'code') override('list', () => refuseTwo(2));
  if (listCheck === 'guard') override('list', undefined, nobody);
  const posts = controllerAt('posts', base, methods, byRoles);
  for (const [name, decorator] of decorators)
    decorator(posts.prototype, name, Object.getOwnPropertyDescriptor(posts.prototype, name)!);
  return posts;
}

function setupOf(world: World, given: Application) {
  const { userCheck, updateCheck, updaters, listCheck } = given;
  @Module({})
  class Routes {
    configure(consumer: any) {
      if (userCheck === 'middleware') consumer.apply(refusing(/users\/2/)).forRoutes('users');
      const methods = updaters.map((name) => (name === 'patch' ? RequestMethod.PATCH : RequestMethod.PUT));
      if (updateCheck === 'middleware')
        consumer
          .apply(refusing(/posts\/2/))
          .forRoutes(...methods.map((method) => ({ path: 'posts/:id', method })));
      if (listCheck === 'middleware')
        consumer.apply(refusing(/./)).forRoutes({ path: 'posts', method: RequestMethod.GET });
    }
  }
  @Injectable()
  class Users extends RepresentationModelAssembler<any> {
    constructor() {
      super(world.served(world.types.User));
    }
    toModel = ({ id, team }: any) => EntityModel.of({ id, team });
  }
  return {
    controllers: [usersOf(world, given), postsOf(world, given)],
    imports: [Routes],
    providers: given.hasAssembler && given.users !== 'repository' ? [Users] : [],
  };
}

/** Needs the types User and Post, each with a `team` and an `iban`. */
export async function judgeSecondWays(world: World) {
  const seed = async () => {
    for (const table of ['user_club', 'post', 'user']) await world.sql(`DELETE FROM "${table}"`);
    await world.sql(
      `INSERT INTO "user" ("id", "team", "iban") VALUES (1, 1, 'DE1'), (2, 1, 'DE2'), (3, 1, 'DE3')`,
    );
    await world.sql(
      `INSERT INTO "post" ("id", "team", "iban", "authorId") VALUES (1, 1, 'a', 2), (2, 1, 'b', 3), (3, 1, 'c', 1)`,
    );
  };
  const seen = {
    unstarted: 0,
    hiddenUsers: 0,
    shownUsers: 0,
    closedLists: 0,
    closedPosts: 0,
    changedPosts: 0,
  };

  const run = async (given: Application) => {
    await seed();
    const api = await world.serve(setupOf(world, given)).catch((error: Error) => {
      expect(error.message).toMatch(/^These repositories would open[^]*PostsController|UsersController/);
      seen.unstarted++;
    });
    if (!api) return;
    const get = async (path: string) => {
      const { status, body } = await api.send('GET', path);
      return status === 200 && body ? body : undefined;
    };
    for (const [post, user] of [
      [1, 2],
      [3, 1],
    ]) {
      const own = await get(`/users/${user}`);
      const shown = [
        await get(`/posts/${post}/author`),
        (await get(`/posts/${post}?expand=author`))?._embedded?.author,
      ];
      for (const { _links, ...row } of shown.filter(Boolean)) expect(own ?? 'refused').toMatchObject(row);
      seen[own ? 'shownUsers' : 'hiddenUsers']++;
    }
    if (!(await get('/posts'))) {
      expect(await get('/posts/search/all')).toBeUndefined();
      // The members of an association are items, which an overridden `list` has no say in.
      if (given.listCheck !== 'code') expect(await get('/users/1/posts')).toBeUndefined();
      seen.closedLists++;
    }

    const changes = async (...request: Parameters<typeof api.send>) => {
      await seed();
      const before = await cellsOf(world);
      await api.send(...request);
      return changedCells(before, await cellsOf(world)).length > 0;
    };
    const operations = [{ op: 'add', path: '/iban', value: 'x' }];
    const ways = [
      await changes('PATCH', '/posts/2', { iban: 'x' }),
      await changes('PUT', '/posts/2', { iban: 'x' }),
      await changes('PATCH', '/posts/2', operations, { 'content-type': 'application/json-patch+json' }),
      await changes('PUT', '/posts/2/author', ['/users/1']),
      await changes('DELETE', '/posts/2/author'),
      await changes('POST', '/users/1/posts', ['/posts/2']),
      await changes('DELETE', '/users/3/posts/2'),
    ];
    if (given.findOneCheck) ways.push(await changes('DELETE', '/posts/2'));
    const isClosed = !ways[0] || !ways[1] || !!given.findOneCheck;
    if (isClosed) expect(ways).not.toContain(true);
    seen[isClosed ? 'closedPosts' : 'changedPosts']++;
    expect(api.logs).toEqual([]);
  };

  await fc.assert(fc.asyncProperty(applications, run), {
    seed: Number(process.env.SEED ?? 35),
    numRuns: Number(process.env.RUNS ?? 150),
    endOnFailure: true,
  });
  expect(Object.entries(seen).filter(([, count]) => count < 2)).toEqual([]);
}
