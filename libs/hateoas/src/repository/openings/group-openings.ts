import { isDeepStrictEqual } from 'node:util';
import { Route } from '../../routes/route.js';
import { Association } from '../associations/association.js';
import { Repository } from '../reading/served-entity.js';
import { searchHandler } from '../shape/handler-names.js';
import { listed, type Opening, requestLine } from './opening.js';
import { describeCheck, type RouteCheck, RouteChecks } from './route-checks.js';

const ALL_KINDS = ['guard', 'metadata', 'middleware', 'interceptor'] as const;

/** Where one route of a repository has a check, and another that gives or changes the same rows does not. */
export function groupOpenings(repository: Repository, checks: RouteChecks): Opening[] {
  const { controller, definition, associations } = repository;
  const { searches = {}, update } = definition.options;
  const [list, findOne] = [repository.route('list'), repository.route('findOne')];
  const all = [...associations.values()];
  const [asTarget, updating] = [true, false].map((is) =>
    all.filter(({ createsAsTarget }) => createsAsTarget === is),
  );
  const routesOf = (among: Association[], ...names: (keyof Association['handlers'])[]): Route[] =>
    among
      .flatMap(({ handlers }) => names.map((name) => handlers[name]))
      .filter((method) => method in controller.prototype)
      .map((method) => repository.route(method));
  const compare = (
    group: 'read' | 'update',
    route: Route,
    others: readonly Route[],
    kinds: readonly RouteCheck['kind'][],
  ): Opening[] =>
    checks.lacked(route, others, kinds).map((check) => {
      const open = others.filter((other) =>
        checks.lacked(route, [other], kinds).some((each) => isDeepStrictEqual(each, check)),
      );
      const problem = `${requestLine(route)} has ${describeCheck(check)}, but ${listed(open.map(requestLine))} would be open without it.`;
      const inList =
        route === list && check.kind !== 'middleware'
          ? '\n  If the items must stay open, make the check inside your list method instead, which answers the searches too.'
          : '';
      return { controller, problem, cure: cureFor(check, group, route) + inList };
    });

  // A list with checks of its own has been thought of. The guards of `findOne` are asked for its associations.
  const isListPlain = checks.lacked(list, [findOne], ALL_KINDS).length === 0;
  const searchRoutes = Object.keys(searches).map((name) => repository.route(searchHandler(name)));
  const reads = [
    ...compare('read', list, searchRoutes, ALL_KINDS),
    ...compare('read', findOne, isListPlain ? [list, ...searchRoutes] : [], ALL_KINDS),
    ...compare(
      'read',
      findOne,
      [...routesOf(all, 'get', 'getMember'), ...routesOf(asTarget!, 'add')],
      ['middleware'],
    ),
    ...actionOpenings(repository, checks),
  ];
  if (!update) return reads;
  const items = [repository.route('patch'), repository.route('replace')];
  const writers = [...items, ...routesOf(updating!, 'set', 'add', 'clear', 'removeMember')];
  const writes = items.flatMap((route) => compare('update', route, writers, ALL_KINDS));
  return [...reads, ...writes, ...overrideOpenings(repository)];
}

/** An action answers with the item. The guards and serializers of the item's GET are asked for that, but no other code. */
function actionOpenings(repository: Repository, checks: RouteChecks): Opening[] {
  const { controller, rules } = repository;
  const findOne = repository.route('findOne');
  return [...rules.actions.keys()].flatMap((name) => {
    const action = repository.route(name);
    return checks.lacked(findOne, [action], ['interceptor', 'middleware']).map((check) => ({
      controller,
      problem: `${requestLine(findOne)} has ${describeCheck(check)}, but ${requestLine(action)} would show the item without it.`,
      cure:
        check.kind === 'middleware'
          ? cureFor(check, 'write', findOne)
          : `Put it on the whole controller, or on ${name} too: @UseInterceptors(${check.name})`,
    }));
  });
}

function cureFor({ kind, name }: RouteCheck, group: string, { controller, methodName }: Route): string {
  if (kind === 'middleware')
    return `Apply it to the whole controller: consumer.apply(${name || '…'}).forRoutes(${controller.name})`;
  const enhancer = /^[A-Z]\w*$/.test(name) && name !== 'Object' ? name : '…';
  const decorator = {
    guard: `UseGuards(${enhancer})`,
    interceptor: `UseInterceptors(${enhancer})`,
    metadata: '/* the decorator, without its @ */',
  }[kind];
  return `Take it off ${methodName}, delete an override that was there only to carry it, and add it to this list in the options: decorators: { ${group}: [${decorator}] }`;
}

/** The code of an overriding method runs for its own route alone. */
function overrideOpenings(repository: Repository): Opening[] {
  const { controller, definition, associations } = repository;
  const methods = ['patch', 'replace'] as const;
  const own = methods.filter((method) => repository.declares(method));
  const missing = methods.filter((method) => !own.includes(method));
  const links = [...associations.values()].filter(({ write }) => write).map(({ handlers }) => handlers.set);
  const open = [...missing, ...links].map((method) => requestLine(repository.route(method)));
  if (own.length === 0 || open.length === 0) return [];
  const hook = `protected override beforeWrite({ kind, entity, previous, request }: Change<${definition.type.name}>) { … }`;
  const cure = [
    `Delete the override, and move its check into the hook for all writes: ${hook}`,
    `There, kind is 'update' for PUT and PATCH, 'link' or 'unlink' for an association, and else 'create' or 'remove'.`,
    'A decorator such as @Transactional() goes into the options: decorators: { update: [Transactional()] }',
    ...(links.length === 0 ? [`Or override ${missing[0]}(key, body) too, with the same check.`] : []),
  ];
  const problem = `${listed(own)} ${own.length > 1 ? 'are' : 'is'} overridden, but ${listed(open)} would change the same rows without that code.`;
  return [{ controller, problem, cure: cure.join('\n  ') }];
}
