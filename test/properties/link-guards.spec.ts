import { Controller, Delete, ForbiddenException, Get, Param, Query, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import fc from 'fast-check';
import { type Link, linkTo, methodOn, RepresentationModel } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { requestOf } from '../support/guards.js';
import { serve } from '../support/serve.js';

const PLANS = [{ level: 0 }, { level: 1 }];
const words = fc.constantFrom('a', 'b', 'a/b', 'é ?', '%41');
const RULES: ((request: any) => unknown)[] = [
  ({ user, params }) => user.teams.includes(params.id),
  ({ user }) => user.plan !== PLANS[0],
  ({ user, query }) => query.team === undefined || user.teams.includes(query.team),
  async ({ user, method }) => method === 'GET' || user.teams.length > 1,
  ({ user, params }) => user.teams.push(params.id) <= 2,
  ({ params }) => params.id !== 'b' || Promise.reject(new ForbiddenException()),
];

class ByRules {
  async canActivate(context: any) {
    const request = requestOf(context);
    for (const rule of JSON.parse(request.headers['x-rules']))
      if (!(await RULES[rule]!(request))) return false;
    return true;
  }
}

@Controller('docs')
class Docs {
  @Get(':id') @UseGuards(ByRules) GET(@Param('id') _id: string, @Query('team') _team?: string) {}
  @Delete(':id') @UseGuards(ByRules) DELETE(@Param('id') _id: string, @Query('team') _team?: string) {}
}

it.each(ADAPTERS)('a link is shown exactly when following it is not refused, on %s', async (adapter) => {
  let caller: { teams: string[]; plan: number };
  let links: () => Link[];
  const login = {
    canActivate: (context: any) =>
      !!(requestOf(context).user = { teams: [...caller.teams], plan: PLANS[caller.plan] }),
  };
  const { json, send } = await serve(
    adapter,
    () => new RepresentationModel(links()),
    { linkGuards: [ByRules] },
    {
      controllers: [Docs],
      providers: [{ provide: APP_GUARD, useValue: login }],
    },
  );
  const verdicts = new Set<boolean>();
  await fc.assert(
    fc.asyncProperty(
      fc.record({ teams: fc.array(words, { maxLength: 3 }), plan: fc.nat(1) }),
      fc.array(fc.nat(RULES.length - 1), { maxLength: 3 }),
      fc.array(fc.tuple(fc.constantFrom('GET' as const, 'DELETE' as const), words, fc.option(words)), {
        maxLength: 5,
      }),
      async (user, rules, targets) => {
        caller = user;
        links = () =>
          targets.map(([method, id, team], index) =>
            linkTo(methodOn(Docs)[method](id, team)).withRel(`r${index}`),
          );
        const headers = { 'x-rules': JSON.stringify(rules) };
        const { _links = {} } = await json('/', headers);
        for (const [index, [method, id, team]] of targets.entries()) {
          const path = `/docs/${encodeURIComponent(id)}${team === null ? '' : `?team=${encodeURIComponent(team)}`}`;
          const allowed = (await send(method, path, undefined, headers)).status === 200;
          expect(`r${index}` in _links).toBe(allowed);
          verdicts.add(allowed);
        }
      },
    ),
    { seed: 8, numRuns: 150 },
  );
  expect(verdicts.size).toBe(2);
});
