import type { PayloadSerializer } from '../../core/model/model-state.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Endpoint } from './endpoints.js';

/** Hears what Nest's serializers do to bare payloads. */
export interface PayloadWatcher {
  readonly hasSeenSerializer: boolean;
  sawSerializer(serializer: PayloadSerializer): void;
  /**
   * Nest's own code keeps the order of a list, so the original of a copy and of each of its rows is certain.
   * @param isDeep whether that holds at every depth
   */
  sawCopy(given: unknown, copy: unknown, isDeep?: boolean): void;
}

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

  /** Set while the interceptors see payloads whose models wait. */
  watcher: PayloadWatcher | undefined = undefined;
  /** Whether the handler or a cache has given a result for interceptors that see payloads. */
  wasReached = false;
  /** Set once Fastify's response schema has filtered the data that the models stand for. */
  hasAppliedSchema = false;
  /** Set where the result depends on rules that a cache hit would skip. */
  isPersonal = false;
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
  ) {}
}

export function handlingOf(request: RequestContext | undefined): Handling | undefined {
  return request?.handling as Handling | undefined;
}
