import type { PayloadSerializer } from '../../core/model/model-state.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Passage } from '../matching/passage.js';
import type { Endpoint } from './endpoints.js';

export interface Unsearched {
  readonly result: unknown;
  /** Set while the adapter is writing, and can be stopped. */
  isWriting: boolean;
  hasModel: boolean;
}

/**
 * One run of a handler over HTTP: what the steps before and after its interceptors tell each other.
 * Node keeps a finished request through several collections, so a result is dropped once it has served.
 */
export class Handling {
  /** The class serializers that the handler's result has still to pass, outermost first. */
  pendingSerializers: PayloadSerializer[] | undefined = undefined;

  /** Set while the interceptors have the plain data of a result with models. */
  passage: Passage | undefined = undefined;
  /** Whether the handler or a cache has given a result. */
  wasReached = false;
  /** Set where the result depends on rules that a cache hit would skip. */
  isPersonal: boolean;
  /** What the interceptors were given, where they see models. */
  given: unknown = undefined;
  /** Set where only the start of the result was searched for models. */
  unsearched: Unsearched | undefined = undefined;
  /** The part of the ETag that stands for the resource's state. A cache keeps it with the result. */
  stateTag: string | undefined = undefined;

  /** @param represents whether `@Represent` is to answer this request with hypermedia */
  constructor(
    readonly request: RequestContext,
    readonly endpoint: Endpoint,
    readonly interceptors: readonly object[],
    readonly represents: boolean,
  ) {
    this.isPersonal = request.isPartOfWrite;
  }

  /** Whether an interceptor other than a class serializer gets the payloads. */
  get hasOwnInterceptors(): boolean {
    return this.hidesModels && this.interceptors.length > (this.pendingSerializers?.length ?? 0);
  }

  release(): void {
    this.passage = this.given = undefined;
  }

  /** Whether the interceptors see plain data, and not models. */
  get hidesModels(): boolean {
    return this.represents || this.request.application.options.interceptorsSee !== 'models';
  }
}

export function handlingOf(request: RequestContext | undefined): Handling | undefined {
  return request?.handling as Handling | undefined;
}
