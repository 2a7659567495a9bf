import type { HalConfiguration } from '../media/hal/hal-configuration.js';
import type { Type } from '../model/type.js';
import type { RequestContext } from '../request/request-context.js';
import {
  REDIRECT_METADATA,
  RENDER_METADATA,
  RESPONSE_PASSTHROUGH_METADATA,
  SSE_METADATA,
} from '../routing/nest-internals.js';
import { parametersOf } from '../routing/route-parameters.js';
import { halConfigurationFor } from './use-hal-configuration.decorator.js';

export interface Endpoint {
  readonly hal: HalConfiguration;
  /** False for events, views, redirects and `@Res()`, where the handler's result is not the body. */
  readonly sendsResult: boolean;
  /** Whether it has a `@Query('expand')` of its own. */
  readonly readsExpand: boolean;
}

/** What the pipeline needs to know about each handler, read when it first returns a model. */
export class Endpoints {
  private readonly known = new WeakMap<Function, Map<Function, Endpoint>>();

  constructor(private readonly hal: HalConfiguration) {}

  of(request: RequestContext | undefined): Endpoint {
    if (!request?.endpoint) return { hal: this.hal, sendsResult: true, readsExpand: false };
    const controller = request.endpoint.getClass();
    const handler = request.endpoint.getHandler();
    const byHandler = this.known.get(controller) ?? new Map<Function, Endpoint>();
    if (!byHandler.has(handler))
      this.known.set(controller, byHandler.set(handler, this.read(controller as Type, handler)));
    return byHandler.get(handler)!;
  }

  private read(controller: Type, handler: Function): Endpoint {
    const parameters = parametersOf(controller, handler.name);
    const ownsResponse =
      parameters.some(({ source }) => source === 'response') &&
      !Reflect.getMetadata(RESPONSE_PASSTHROUGH_METADATA, controller, handler.name);
    return {
      hal: halConfigurationFor(this.hal, controller, handler),
      sendsResult:
        !ownsResponse &&
        ![SSE_METADATA, RENDER_METADATA, REDIRECT_METADATA].some((key) => Reflect.hasMetadata(key, handler)),
      readsExpand: parameters.some(({ source, name }) => source === 'query' && name === 'expand'),
    };
  }
}
