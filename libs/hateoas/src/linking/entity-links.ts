import { Inject, Injectable } from '@nestjs/common';
import { describeValue } from '../core/link/describe-value.js';
import type { Link } from '../core/link/link.js';
import { uriText } from '../core/link/uri-value.js';
import { prototypeChain, type Type } from '../core/model/type.js';
import { APPLICATION, type HateoasApplication } from '../request/hateoas-application.js';
import { linkError } from '../routes/link-error.js';
import type { Route } from '../routes/route.js';
import { RouteLinkBuilder } from './link-builder.js';
import { scopeOf } from './link-scope.js';
import { builderFor } from './link-to.js';
import { toInvocation } from './method-on.js';
import { readOwnUri } from './own-uri.js';

const EXPOSED_TYPE = Symbol('exposedType');

/** Marks the controller that serves an entity type, for `EntityLinks`. */
export function ExposesResourceFor(type: Type): ClassDecorator {
  if (typeof type !== 'function')
    throw new TypeError(`@ExposesResourceFor takes a class, but got ${describeValue(type)}.`);
  return (controller) => Reflect.defineMetadata(EXPOSED_TYPE, type, controller);
}

/** Links by entity type, for code that should not import the controller. */
@Injectable()
export class EntityLinks {
  private readonly controllers = new Map<unknown, Type>();
  private readonly itemRoutesByController = new WeakMap<readonly Route[], Map<Type, Route[]>>();

  /** @internal */
  constructor(@Inject(APPLICATION) private readonly application: HateoasApplication) {
    for (const controller of application.routes.controllers) {
      const type = Reflect.getMetadata(EXPOSED_TYPE, controller) as Type | undefined;
      const rival = this.controllers.get(type);
      if (type && rival) {
        throw new Error(
          `Both ${rival.name} and ${controller.name} have @ExposesResourceFor(${type.name}). Keep it on one.`,
        );
      }
      if (type) this.controllers.set(type, controller);
    }
  }

  linkToCollectionResource(type: Type): Link {
    return builderFor(toInvocation(this.controllerFor(type)), scopeOf(this.application)).withSelfRel();
  }

  /** @param id a value, or for a composite key an object with a field for each path variable */
  linkToItemResource(type: Type, id: unknown): Link {
    const routes = this.itemRoutes(type);
    const isComposite = typeof id === 'object' && id !== null && uriText(id) === undefined;
    const route = routes.find((each) =>
      isComposite ? keyNames(each).every((name) => name in id) : keyNames(each).length === 1,
    );
    if (!route || id == null) {
      const key = keyNames(routes[0]!).join(', ');
      throw linkError(
        routes[0]!.name,
        `the key of ${type.name} is { ${key} }, but got ${describeValue(id)}. Pass a value for each.`,
      );
    }
    const named = isComposite ? (id as Record<string, unknown>) : { [keyNames(route)[0]!]: id };
    return new RouteLinkBuilder(scopeOf(this.application), route, [], { named }).build('self', 'uri');
  }

  /** The key in the URI of an item, or `undefined` if the URI is not such an item of this application. */
  idFrom(type: Type, uri: string): Record<string, string> | undefined {
    for (const route of this.itemRoutes(type)) {
      const found = readOwnUri(uri, route, this.application);
      if (found)
        return Object.fromEntries(
          Object.entries(found.variables).map(([name, value]) => [name, [value].flat().join('/')]),
        );
    }
    return undefined;
  }

  private controllerFor(type: Type): Type {
    for (const each of prototypeChain(type)) {
      const controller = this.controllers.get(each);
      if (controller) return controller;
    }
    const name = typeof type === 'function' ? type.name : describeValue(type);
    throw linkError(name, `no controller exposes it. Put @ExposesResourceFor(${name}) on its controller.`);
  }

  private itemRoutes(type: Type): Route[] {
    const controller = this.controllerFor(type);
    const all = this.application.routes.routes;
    const known = this.itemRoutesByController.get(all) ?? new Map<Type, Route[]>();
    if (!known.has(controller))
      this.itemRoutesByController.set(all, known.set(controller, findItemRoutes(controller, all)));
    return known.get(controller)!;
  }
}

/** The GET routes that end in a variable and have the fewest fixed segments, longest key first. */
function findItemRoutes(controller: Type, all: readonly Route[]): Route[] {
  const candidates = all.filter(
    (route) =>
      route.controller === controller &&
      route.answers('GET') &&
      typeof ownPath(route).parts.at(-1) === 'object',
  );
  if (candidates.length === 0)
    throw linkError(controller.name, `it has no route for one item. Add one such as @Get(':id').`);
  const fixedSegments = (route: Route): number =>
    ownPath(route)
      .source.split('/')
      .filter((each) => !/[:*]/.test(each)).length;
  const fewest = Math.min(...candidates.map(fixedSegments));
  return candidates
    .filter((route) => fixedSegments(route) === fewest)
    .sort((a, b) => keyNames(b).length - keyNames(a).length);
}

function ownPath(route: Route): Route['variants'][number]['ownPattern'] {
  return route.variants[0]!.ownPattern;
}

function keyNames(route: Route): string[] {
  return ownPath(route).variables.map(({ name }) => name);
}
