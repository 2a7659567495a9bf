import { Inject, Injectable } from '@nestjs/common';
import { describeValue } from '../core/link/describe-value.js';
import type { Link } from '../core/link/link.js';
import { uriText } from '../core/link/uri-value.js';
import { memoize } from '../core/memoize.js';
import { checkType, type TypeOrRel, typeText } from '../core/model/model-types.js';
import type { Type } from '../core/model/type.js';
import { APPLICATION, type ApplicationRef, type HateoasApplication } from '../request/hateoas-application.js';
import { linkError } from '../routes/link-error.js';
import type { Route } from '../routes/route.js';
import { controllersFor, exposedControllers, itemRoutesOf, keyNamesOf } from './exposed-resources.js';
import { RouteLinkBuilder } from './link-builder.js';
import { scopeOf } from './link-scope.js';
import { builderFor } from './link-to.js';
import { toInvocation } from './method-on.js';
import { readOwnUri } from './own-uri.js';

/** Links by entity type, which is a class or a collection's rel, for code that should not import the controller. */
@Injectable()
export class EntityLinks {
  private readonly application: HateoasApplication;
  private readonly controllers: ReadonlyMap<TypeOrRel, Type>;
  private readonly itemRoutesAmong = memoize(itemRoutesOf);

  /** @internal */
  constructor(@Inject(APPLICATION) { application }: ApplicationRef) {
    this.application = application;
    this.controllers = exposedControllers(application);
  }

  linkToCollectionResource(type: Type | string): Link {
    return builderFor(toInvocation(this.controllerFor(type)), scopeOf(this.application)).withSelfRel();
  }

  /** @param id a value, or for a composite key an object with a field for each path variable */
  linkToItemResource(type: Type | string, id: unknown): Link {
    const routes = this.itemRoutes(type);
    const isComposite = typeof id === 'object' && id !== null && uriText(id) === undefined;
    const route = routes.find((each) =>
      isComposite ? keyNamesOf(each).every((name) => name in id) : keyNamesOf(each).length === 1,
    );
    if (!route || id == null) {
      const key = keyNamesOf(routes[0]!).join(', ');
      throw linkError(
        routes[0]!.name,
        `the key of ${typeText(type)} is { ${key} }, but got ${describeValue(id)}. Pass a value for each.`,
      );
    }
    const named = isComposite ? (id as Record<string, unknown>) : { [keyNamesOf(route)[0]!]: id };
    return new RouteLinkBuilder(scopeOf(this.application), route, [], { named }).build('self', 'uri');
  }

  /** The key in the URI of an item, or `undefined` if the URI is not such an item of this application. */
  idFrom(type: Type | string, uri: string): Record<string, string> | undefined {
    for (const route of this.itemRoutes(type)) {
      const found = readOwnUri(uri, route, this.application);
      if (found)
        return Object.fromEntries(
          Object.entries(found.variables).map(([name, value]) => [name, [value].flat().join('/')]),
        );
    }
    return undefined;
  }

  private controllerFor(type: TypeOrRel): Type {
    // A class that is exposed itself is the usual case, and the quickest.
    const own = this.controllers.get(type);
    if (own) return own;
    const found = controllersFor(checkType(type, 'EntityLinks'), this.controllers, this.application.names);
    if (found.length === 1) return found[0]!.controller;
    const name = typeText(type);
    throw linkError(
      name,
      found.length === 0
        ? `no controller exposes it. Put @ExposesResourceFor(${name}) on its controller.`
        : `it is the rel of ${found.map(({ served }) => typeText(served)).join(' and ')}. Pass one of these classes.`,
    );
  }

  private itemRoutes(type: Type | string): Route[] {
    const controller = this.controllerFor(type);
    const routes = this.itemRoutesAmong(this.application.routes.of(controller));
    if (routes.length > 0) return routes;
    throw linkError(controller.name, `it has no route for one item. Add one such as @Get(':id').`);
  }
}
