import { isDeepStrictEqual } from 'node:util';
import { type Representation, representationsOf } from '../../assemblers/represent.decorator.js';
import type { HalConfiguration } from '../../core/media/hal/hal-configuration.js';
import type { Type } from '../../core/model/type.js';
import {
  METHOD_METADATA,
  PATH_METADATA,
  REDIRECT_METADATA,
  RENDER_METADATA,
  RESPONSE_PASSTHROUGH_METADATA,
  SSE_METADATA,
  VERSION_METADATA,
} from '../../nest/nest-internals.js';
import { type HateoasApplication, perApplication } from '../../request/hateoas-application.js';
import { parametersOf, type RouteParameter } from '../../routes/route-parameters.js';
import { handlerNamesOf, handlerOf, routeName } from '../../routes/route.js';
import { halConfigurationFor } from '../../routes/use-hal-configuration.decorator.js';

export interface Endpoint {
  /** Such as `OrdersController.findOne`. */
  readonly name: string;
  readonly controller: Type;
  readonly handler: Function;
  readonly hal: HalConfiguration;
  /** False for events, views, redirects and `@Res()`, where the handler's result is not the body. */
  readonly sendsResult: boolean;
  /** Whether it has a `@Query('expand')` of its own. */
  readonly readsExpand: boolean;
  readonly parameters: readonly RouteParameter[];
  readonly representation: Representation | undefined;
  /** Set once a model has turned up in its result, which from then on is searched whole. */
  givesModels?: boolean;
}

export const endpointsOf = perApplication((application) => new Endpoints(application));

/** What the response's steps need to know about each handler, read when it first runs. */
class Endpoints {
  private readonly known = new WeakMap<Type, WeakMap<Function, Endpoint>>();

  constructor(private readonly application: HateoasApplication) {}

  of(controller: Type, handler: Function): Endpoint {
    let byHandler = this.known.get(controller);
    if (!byHandler) this.known.set(controller, (byHandler = new WeakMap<Function, Endpoint>()));
    let endpoint = byHandler.get(handler);
    if (endpoint) return endpoint;
    // Instrumentation wraps a handler, and that of a request-scoped controller anew for each request.
    const method = methodNameOf(controller, handler);
    const own = handlerOf(controller, method) ?? handler;
    endpoint = byHandler.get(own) ?? this.read(controller, method, own);
    byHandler.set(own, endpoint).set(handler, endpoint);
    return endpoint;
  }

  private read(controller: Type, method: string, handler: Function): Endpoint {
    const parameters = parametersOf(controller, method);
    const name = routeName(controller, method);
    const ownsResponse =
      parameters.some(({ source }) => source === 'response') &&
      !Reflect.getMetadata(RESPONSE_PASSTHROUGH_METADATA, controller, method);
    return {
      name,
      controller,
      handler,
      hal: halConfigurationFor(this.application.hal, controller, handler),
      sendsResult:
        !ownsResponse &&
        ![SSE_METADATA, RENDER_METADATA, REDIRECT_METADATA].some((key) => Reflect.hasMetadata(key, handler)),
      readsExpand: parameters.some(({ source, name }) => source === 'query' && name === 'expand'),
      parameters,
      representation: representationsOf(controller).get(method),
    };
  }
}

/** A wrapper around a handler may have another name, or none, but Nest needs it to have the route's metadata. */
function methodNameOf(controller: Type, handler: Function): string {
  const names = handlerNamesOf(controller);
  const routeOf = (each: Function | undefined): unknown[] =>
    [PATH_METADATA, METHOD_METADATA, VERSION_METADATA].map(
      (key): unknown => each && Reflect.getMetadata(key, each),
    );
  const route = routeOf(handler);
  const alike = names.filter((name) => isDeepStrictEqual(routeOf(handlerOf(controller, name)), route));
  return (
    alike.find((name) => handlerOf(controller, name) === handler) ??
    (alike.length === 1 && route[0] !== undefined ? alike[0]! : handler.name)
  );
}
