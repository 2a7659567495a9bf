import { Logger } from '@nestjs/common';
import { prototypeChain } from '../../core/model/type.js';
import { itemRoutesOf } from '../../linking/exposed-resources.js';
import { isPlaceOf, type MiddlewareRecord, middlewareOf } from '../../nest/middleware-records.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { isSerializerClass } from '../../response/serialization/serializer-hooks.js';
import type { Route } from '../../routes/route.js';
import type { Association } from '../associations/association.js';
import { declaredInterceptors } from '../associations/route-serializers.js';
import type { Repository } from '../reading/served-entity.js';

/** Warns of what protects an association's target on its own route, and cannot be asked from another. */
export function warnOfUnasked(repository: Repository, adapter: object | undefined): void {
  const logger = new Logger('RepositoryController');
  const middleware = adapter ? middlewareOf(adapter) : [];
  const { application } = repository.surroundings;
  for (const association of repository.associations.values()) {
    const { name, target, options, handlers, relation } = association;
    const subject = `${repository.controller.name}: the association "${name}"`;
    if (options.scope) continue;
    const item = target.address?.route ?? likelyItemRoute(association, application);
    if (!item) continue;
    const own = ['list', 'findOne', handlers.get].map((method) => repository.route(method));
    const handWritten = target.repository ? rivalOf(item, application) : item;
    const reads = [
      ...(handWritten ? [`the handler ${handWritten.name}`] : []),
      ...lacked(item, own, middleware),
    ];
    if (reads.length > 0)
      logger.warn(
        `${subject} shows rows of ${target.store.type.name} without ${reads.join(' and ')}, which ${item.name} has. Give the association a scope that says which rows a caller may reach.`,
      );
    if (
      options.write !== true ||
      relation.holder !== 'target' ||
      !target.repository?.definition.options.update
    )
      continue;
    const { updateRoute } = target.repository;
    const overridden = (['patch', 'replace'] as const).filter((method) =>
      target.repository!.overrides(method),
    );
    const writes = [
      ...overridden.map((method) => `the handler ${item.controller.name}.${method}`),
      ...lacked(updateRoute, [repository.route(handlers.set)], middleware),
    ].filter((each) => !reads.includes(each));
    if (writes.length > 0)
      logger.warn(
        `${subject} changes rows of ${target.store.type.name} without ${writes.join(' and ')}. Move those checks into a guard or beforeWrite, and give the association a scope.`,
      );
  }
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

/** One of Nest's serializers, unless a subclass has taken over how it runs. */
function canBeAsked(type: Function): boolean {
  const interceptors = prototypeChain(type.prototype).filter((each) => Object.hasOwn(each, 'intercept'));
  return isSerializerClass(type) && interceptors.length === 1;
}

/** A route that Nest binds first at the same path takes the requests. */
function rivalOf(item: Route, { routes }: HateoasApplication): Route | undefined {
  const placeOf = ({ variants: [first], hosts }: Route): string =>
    [first!.pattern.source.replace(/:\w+/g, ':'), first!.version, ...hosts].join(' ');
  const first = routes.routes.find((route) => route.answers('GET') && placeOf(route) === placeOf(item));
  return first?.controller === item.controller ? undefined : first;
}

/** A controller may serve the entity without saying so. Its path is the only hint. */
function likelyItemRoute({ target }: Association, { routes, names }: HateoasApplication): Route | undefined {
  const { type } = target.store;
  const words = [names.collectionRel(type), names.itemRel(type)].map((word) => word.toLowerCase());
  return routes.controllers
    .flatMap((controller) => itemRoutesOf(controller, routes.routes))
    .find(({ variants }) =>
      words.includes(
        variants[0]!.controllerPattern.source.split('/').at(-1)!.replaceAll('-', '').toLowerCase(),
      ),
    );
}
