import type { PayloadSerializer } from '../../core/model/model-state.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Endpoint } from './endpoints.js';

/** One run of a handler over HTTP: what the steps before and after its interceptors tell each other. */
export class Handling {
  /** The class serializers that the handler's result has still to pass, outermost first. */
  pendingSerializers: PayloadSerializer[] | undefined = undefined;

  constructor(
    readonly request: RequestContext,
    readonly endpoint: Endpoint,
    readonly interceptors: readonly object[],
  ) {}
}

export function handlingOf(request: RequestContext | undefined): Handling | undefined {
  return request?.handling as Handling | undefined;
}
