import { inspect, isDeepStrictEqual } from 'node:util';
import { isPlaceOf, type MiddlewareRecord } from '../../nest/middleware-records.js';
import { GUARDS_METADATA } from '../../nest/nest-internals.js';
import { HateoasApplication } from '../../request/hateoas-application.js';
import { allGuardsOf } from '../../response/guards/route-guards.js';
import { Route } from '../../routes/route.js';
import { canBeAsked, declaredInterceptors } from '../associations/route-serializers.js';

/** Something on a route that may refuse a request, or hide a part of its answer. */
export interface RouteCheck {
  readonly kind: 'guard' | 'metadata' | 'middleware' | 'interceptor';
  readonly name: string;
  /** Equal where two routes have the same check. */
  readonly identity: unknown;
}

/** The metadata of Nest, of its own packages and of this library, and such as opens a route. */
const NO_CHECK =
  /^(?:path|method|host)$|^(?:__|(?:design|self|optional|scope|cache_module|class_serializer|THROTTLER):|swagger\/|Symbol\((?:hal|wrapped|described))|public|anonym/i;

/** Compares the routes of one application by the checks that they declare. Global ones are on all, and do not count. */
export class RouteChecks {
  constructor(
    private readonly application: HateoasApplication,
    private readonly middleware: readonly MiddlewareRecord[],
  ) {}

  /** The checks of these kinds that a route has and one of the others lacks. */
  lacked(route: Route, others: readonly Route[], kinds: readonly RouteCheck['kind'][]): RouteCheck[] {
    const theirs = others.map((other) => this.of(other));
    const isLacked = (check: RouteCheck): boolean =>
      theirs.some((all) => !all.some(({ identity }) => isDeepStrictEqual(identity, check.identity)));
    return this.of(route).filter((check) => kinds.includes(check.kind) && isLacked(check));
  }

  private of(route: Route): RouteCheck[] {
    const check = (kind: RouteCheck['kind'], identity: object): RouteCheck => ({
      kind,
      name: typeOf(identity).name,
      identity,
    });
    const guards = [route.controller, route.handler!].flatMap(
      (each) => (Reflect.getMetadata(GUARDS_METADATA, each) ?? []) as object[],
    );
    const isCheck = (type: Function): boolean => !canBeAsked(type) && !('trackBy' in type.prototype);
    return [
      ...guards.map((each) => check('guard', each)),
      ...(allGuardsOf(this.application).of(route, undefined).length > 0 ? metadataOf(route) : []),
      ...this.middleware
        .filter((record) => applies(record, route))
        .map(({ middleware }) => check('middleware', middleware)),
      ...declaredInterceptors(route)
        .map(typeOf)
        .filter(isCheck)
        .map((type) => check('interceptor', type)),
    ];
  }
}

export function describeCheck({ kind, name }: RouteCheck): string {
  return name && name !== 'Object' ? `the ${kind} ${name}` : `an unnamed ${kind}`;
}

function typeOf(enhancer: object): Function {
  return typeof enhancer === 'function' ? enhancer : enhancer.constructor;
}

/** What a decorator such as `@Roles()` tells a guard. */
function metadataOf({ controller, handler }: Route): RouteCheck[] {
  const ofClass = (Reflect.getMetadataKeys(controller) as unknown[]).filter((key) => typeof key === 'string');
  const keys = [...(Reflect.getMetadataKeys(handler!) as (string | symbol)[]), ...ofClass];
  return keys
    .filter((key) => !NO_CHECK.test(String(key)))
    .map((key) => {
      const value: unknown = Reflect.getMetadata(key, handler!) ?? Reflect.getMetadata(key, controller);
      return {
        kind: 'metadata',
        name: `${String(key)} = ${inspect(value, { depth: 1, breakLength: Infinity })}`,
        identity: [key, value],
      };
    });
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
