import { Logger } from '@nestjs/common';
import { pluralize } from 'inflection';
import type { Assemblers } from '../../assemblers/assemblers.js';
import { attempt } from '../../core/attempt.js';
import { exposedControllers, itemRoutesOf } from '../../linking/exposed-resources.js';
import { isPlaceOf, middlewareOf, type MiddlewareRecord } from '../../nest/middleware-records.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { Route } from '../../routes/route.js';
import type { Association } from '../associations/association.js';
import { canBeAsked, declaredInterceptors, hasOtherInterceptors } from '../associations/route-serializers.js';
import type { Repository } from '../reading/served-entity.js';
import type { BodyShape } from '../shape/body-shape.js';
import { isWrapped } from '../shape/handler-names.js';
import { OtherEnd } from '../writing/other-end.js';

/** Warns of what protects an association's target on its own route, and cannot be asked from another. */
export function warnOfUnasked(
  repository: Repository,
  all: readonly Repository[],
  adapter: object | undefined,
): void {
  const middleware = adapter ? middlewareOf(adapter) : [];
  for (const association of repository.associations.values()) {
    if (association.options.scope) continue;
    const reads = unaskedOnReads(association, repository, middleware);
    const writes = [
      ...unaskedOnWrites(association, repository, middleware),
      ...otherWriters(association, all),
    ].filter((each) => !reads.includes(each));
    const warn = (verb: string, unasked: readonly string[], advice: string): void => {
      if (unasked.length === 0) return;
      new Logger('RepositoryController').warn(
        `${repository.controller.name}: the association "${association.name}" ${verb} rows of ${association.target.store.type.name} without ${unasked.join(' and ')}, which their own routes have. ${advice}`,
      );
    };
    const cure = 'Move those checks into a guard or beforeWrite, or give the association a scope.';
    warn('shows', reads, 'Give the association a scope that says which rows a caller may reach.');
    warn('creates', unaskedOnCreates(association, repository, middleware), cure);
    warn('links', writes, cure);
  }
}

/** Without its assembler, a target shows the columns that the assembler leaves out. */
export function warnOfUnusedAssemblers(
  { controller, associations }: Repository,
  assemblers: Assemblers,
): void {
  for (const { name, target } of associations.values()) {
    const { type } = target.store;
    // Two assemblers of the class itself are an error of their own, once a request needs one.
    const hasNone = target.address && !target.repository && attempt(() => !assemblers.findIfAny(type));
    const unused = hasNone ? assemblers.passedOver(type) : [];
    if (unused.length === 0) continue;
    new Logger('RepositoryController').warn(
      `${controller.name}: the association "${name}" shows all visible columns of ${type.name}, because it cannot use ${unused.join(' or ')}. Provide one assembler that calls super(${type.name}) and is not request-scoped.`,
    );
  }
}

function unaskedOnReads(
  association: Association,
  repository: Repository,
  middleware: readonly MiddlewareRecord[],
): string[] {
  const { target, handlers } = association;
  const { application } = repository.surroundings;
  const exposed = exposedControllers(application);
  const ofSubtypes = target.address
    ? []
    : target.store.subtypes.flatMap(
        ({ type }) => exposed.get(type) ?? exposed.get(application.names.collectionRel(type)) ?? [],
      );
  const item = target.address?.route ?? likelyItemRoute(association, application);
  const handWritten = item && target.repository ? rivalOf(item, application) : item;
  const own = ['list', 'findOne', handlers.get].map((method) => repository.route(method));
  return [
    ...ofSubtypes.map(({ name }) => `the rules of ${name}`),
    ...(handWritten ? [`the handler ${handWritten.name}`] : []),
    ...(item ? lacked(item, own, middleware) : []),
    // It is asked in a context of its own, whose providers no interceptor has filled.
    ...((target.repository as Repository | undefined)?.isRequestScoped &&
    hasOtherInterceptors(item!, application)
      ? ['what interceptors put into request-scoped providers']
      : []),
  ];
}

function unaskedOnWrites(
  association: Association,
  repository: Repository,
  middleware: readonly MiddlewareRecord[],
): string[] {
  const { write, relation, target } = association;
  const isIn = (body: BodyShape | undefined): boolean =>
    [...(body?.fields.values() ?? [])].some((field) => field.relation === relation);
  const [own, end] = [OtherEnd.ofOwner(association, repository), OtherEnd.ofTarget(association, repository)];
  const bodies = [isIn(repository.shape.create) && 'create', isIn(repository.shape.update) && 'patch'];
  const routes = [
    ...(write ? [own?.routeFor(true), own?.routeFor(false)] : []),
    ...bodies.map((method) => method && repository.route(method)),
  ].filter((route) => !!route);
  if (!end || routes.length === 0) return [];
  const theirs = [end.routeFor(true), end.routeFor(false)].filter((route) => !!route);
  const overridden = (['patch', 'replace'] as const).filter((method) => target.repository?.overrides(method));
  const unasked = [
    ...overridden.map((method) => `the handler ${theirs[0]!.controller.name}.${method}`),
    ...theirs
      .filter(({ handler }) => end.association && isWrapped(handler!))
      .map(({ name }) => `the decorator around ${name}`),
    ...theirs.flatMap((route) => lacked(route, routes, middleware)),
  ];
  return [...new Set(unasked)];
}

function unaskedOnCreates(
  { options, target, handlers }: Association,
  repository: Repository,
  middleware: readonly MiddlewareRecord[],
): string[] {
  if (!options.create) return [];
  return lacked(
    (target.repository as Repository).route('create'),
    [repository.route(handlers.add)],
    middleware,
  );
}

/** Only the controller that links lead to is asked, and an entity may have a second, as for administrators. */
function otherWriters({ options, relation, target }: Association, all: readonly Repository[]): string[] {
  const canWrite = ({ definition }: Repository): boolean =>
    (relation.holder === 'target' && !!definition.options.update) ||
    !!definition.options.associations?.[relation.inverse?.name ?? '']?.write;
  return all
    .filter(
      (each) =>
        options.write === true &&
        each !== target.repository &&
        each.definition.type === target.store.type &&
        canWrite(each),
    )
    .map(({ controller }) => `the rules of ${controller.name}`);
}

/** The middleware and the interceptors of a route that one of the others does not have. */
function lacked(route: Route, others: readonly Route[], records: readonly MiddlewareRecord[]): string[] {
  const middlewareOn = (each: Route): Function[] =>
    records.filter((record) => applies(record, each)).map(({ middleware }) => middleware);
  const interceptorsOn = (each: Route): Function[] =>
    declaredInterceptors(each)
      .map((one) => (typeof one === 'function' ? one : one.constructor))
      .filter((type) => !canBeAsked(type));
  return Object.entries({ middleware: middlewareOn, interceptor: interceptorsOn }).flatMap(([kind, of]) =>
    [...new Set(of(route))]
      .filter((type) => others.some((other) => !of(other).includes(type)))
      .map(({ name }) => (name ? `the ${kind} ${name}` : `an unnamed ${kind}`)),
  );
}

function applies({ places, exclusions }: MiddlewareRecord, route: Route): boolean {
  const { pattern, declaredPath } = route.variants[0]!;
  const paths = [pattern.source, `/${declaredPath}`].map((path) =>
    path.replace(/\/+/g, '/').replace(/(?<=.)\/$/, ''),
  );
  const isIn = (all: MiddlewareRecord['places'], isExact: boolean): boolean =>
    all.some((place) => isPlaceOf(place, route.controller, route.httpMethod, paths, isExact));
  return isIn(places, false) && !isIn(exclusions, true);
}

/** A route that Nest binds first at the same path takes the requests. */
function rivalOf(item: Route, { routes }: HateoasApplication): Route | undefined {
  const placeOf = ({ variants: [first], hosts }: Route): string =>
    [first!.pattern.shape, first!.version, ...hosts].join(' ');
  const first = routes.routes.find((route) => route.answers('GET') && placeOf(route) === placeOf(item));
  return first?.controller === item.controller ? undefined : first;
}

/** A controller may serve the entity without saying so. Its path is the only hint. */
function likelyItemRoute({ target }: Association, { routes, names }: HateoasApplication): Route | undefined {
  const { type } = target.store;
  const plain = (text: string): string =>
    text.replace(/(?<=.)(?:Entity|Model|Record)$|[-_]/g, '').toLowerCase();
  const words = [names.collectionRel(type), type.name].map(plain).flatMap((word) => [word, pluralize(word)]);
  return routes.controllers
    .flatMap((controller) => itemRoutesOf(controller, routes.routes))
    .find(({ variants }) => words.includes(plain(variants[0]!.controllerPattern.source.split('/').at(-1)!)));
}
