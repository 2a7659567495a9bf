import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { Type } from '../core/model/type.js';
import { MODULE_PATH, PATH_METADATA } from '../nest/nest-internals.js';
import { linkError } from './link-error.js';
import { handlerNamesOf, handlerOf, type Mount, Route, routeName, type RouteVariant } from './route.js';
import type { PathVariables } from './route-pattern.js';

/** Stands for a handler, or for a controller as a whole. There is one for each, whatever the application. */
export interface RouteKey {
  readonly controller: Type;
  readonly method: string | undefined;
  /** The last answer of a table, which saves a look-up for each link. */
  last?: { readonly compiled: object; readonly route: Route };
}

export interface RouteMatch {
  readonly route: Route;
  readonly variant: RouteVariant;
  readonly variables: PathVariables;
}

const UNMOUNTED: readonly Mount[] = [{}];

/** An application's routes. Each is compiled when first used, so start-up does not grow with their number. */
export class RouteTable {
  private mountsByController: Map<Type, Mount[]> | undefined;
  private compiled = new WeakMap<RouteKey, Route>();
  private everyRoute: Route[] | undefined;
  private everyController: Type[] | undefined;
  private readonly byController = new Map<Type, Route[]>();

  /** @param modules none where there is no application, and every controller counts as registered */
  constructor(
    private readonly config: ApplicationConfig,
    private readonly modules?: ModulesContainer,
  ) {}

  /** The same array until `reset`, so what is derived from it can be memoized. */
  get controllers(): readonly Type[] {
    return (this.everyController ??= [...this.mounts().keys()]);
  }

  get routes(): readonly Route[] {
    return (this.everyRoute ??= this.controllers.flatMap((controller) => this.of(controller)));
  }

  of(controller: Type): readonly Route[] {
    let routes = this.byController.get(controller);
    if (!routes) {
      routes = handlerNamesOf(controller).map((method) => this.compile({ controller, method }));
      this.byController.set(controller, routes);
    }
    return routes;
  }

  has(controller: Type): boolean {
    return this.mounts().has(controller);
  }

  get(key: RouteKey): Route {
    const { compiled } = this;
    if (key.last?.compiled === compiled) return key.last.route;
    let route = compiled.get(key);
    if (!route) compiled.set(key, (route = this.compile(key)));
    key.last = { compiled, route };
    return route;
  }

  /** The routes that an encoded path fits best, of any HTTP method or of one: fixed text wins over variables. */
  match(path: string, httpMethod?: string): RouteMatch[] {
    const matches: RouteMatch[] = [];
    const lowerPath = path.toLowerCase();
    for (const route of this.routes) {
      if (httpMethod !== undefined && !route.answers(httpMethod)) continue;
      for (const variant of route.variants) {
        const variables = lowerPath.startsWith(variant.pattern.start) && variant.pattern.match(path);
        if (variables) matches.push({ route, variant, variables });
      }
    }
    const best = Math.min(...matches.map(vagueness));
    return matches.filter((each) => vagueness(each) === best);
  }

  /** Forgets what was compiled before the global prefix, versioning and RouterModule's paths were final. */
  reset(): void {
    this.mountsByController = undefined;
    this.compiled = new WeakMap();
    this.everyRoute = undefined;
    this.everyController = undefined;
    this.byController.clear();
  }

  private compile({ controller, method }: RouteKey): Route {
    const name = routeName(controller, method);
    if (!Reflect.hasMetadata(PATH_METADATA, controller)) {
      throw linkError(name, `${controller.name} is not a controller. Mark it with @Controller().`);
    }
    if (method !== undefined && !handlerOf(controller, method)) {
      throw linkError(name, 'it is not a route. Mark the method with @Get(), @Post() or the like.');
    }
    const mounts = this.modules ? this.mounts().get(controller) : UNMOUNTED;
    if (!mounts) {
      throw linkError(
        name,
        `the controller is not registered. Add ${controller.name} to the controllers of a module.`,
      );
    }
    return new Route(controller, method, mounts, this.config);
  }

  private mounts(): Map<Type, Mount[]> {
    if (this.mountsByController) return this.mountsByController;
    const mounts = new Map<Type, Mount[]>();
    for (const module of this.modules?.values() ?? []) {
      const path = (Reflect.getMetadata(MODULE_PATH + this.modules!.applicationId, module.metatype) ??
        Reflect.getMetadata(MODULE_PATH, module.metatype)) as string | undefined;
      for (const { metatype } of module.controllers.values()) {
        mounts.set(metatype as Type, [...(mounts.get(metatype as Type) ?? []), { path }]);
      }
    }
    return (this.mountsByController = mounts);
  }
}

function vagueness({ variant }: RouteMatch): number {
  return variant.pattern.variables.reduce((sum, { wildcard }) => sum + (wildcard ? 100 : 1), 0);
}
