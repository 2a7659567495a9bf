import { MetadataScanner } from '@nestjs/core';
import { type Representation, representationsOf } from '../../assemblers/represent.decorator.js';
import type { HalConfiguration } from '../../core/media/hal/hal-configuration.js';
import type { Type } from '../../core/model/type.js';
import {
  REDIRECT_METADATA,
  RENDER_METADATA,
  RESPONSE_PASSTHROUGH_METADATA,
  SSE_METADATA,
} from '../../nest/nest-internals.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { parametersOf, type RouteParameter } from '../../routes/route-parameters.js';
import { handlerOf, routeName } from '../../routes/route.js';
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
  /** Set once a model has turned up deep in its result, which from then on is searched whole. */
  givesModels?: boolean;
}

/** What the response's steps need to know about each handler, read when it first runs. */
export class Endpoints {
  private readonly known = new WeakMap<Type, Map<Function, Endpoint>>();

  constructor(private readonly application: HateoasApplication) {}

  of(controller: Type, handler: Function): Endpoint {
    let byHandler = this.known.get(controller);
    if (!byHandler) this.known.set(controller, (byHandler = new Map<Function, Endpoint>()));
    let endpoint = byHandler.get(handler);
    if (!endpoint) byHandler.set(handler, (endpoint = this.read(controller, handler)));
    return endpoint;
  }

  private read(controller: Type, handler: Function): Endpoint {
    const method = methodNameOf(controller, handler);
    const parameters = parametersOf(controller, method);
    const ownsResponse =
      parameters.some(({ source }) => source === 'response') &&
      !Reflect.getMetadata(RESPONSE_PASSTHROUGH_METADATA, controller, method);
    return {
      name: routeName(controller, method),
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

/** A decorator that wraps a handler may give it another name, or none. */
function methodNameOf(controller: Type, handler: Function): string {
  const names = new MetadataScanner().getAllMethodNames(controller.prototype as object);
  return names.find((name) => handlerOf(controller, name) === handler) ?? handler.name;
}
