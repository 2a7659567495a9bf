import type { NestInterceptor } from '@nestjs/common';
import type { Type } from '../core/model/type.js';
import { InterceptorsConsumer } from './nest-internals.js';

/** One call of a handler, after its guards. */
export interface HandlerCall {
  /** Outermost first. */
  readonly interceptors: readonly NestInterceptor[];
  /** Over HTTP, the request and the response come first. */
  readonly args: readonly unknown[];
  readonly controller: Type;
  readonly handler: Function;
  /** Runs the pipes and the handler. */
  readonly invoke: () => Promise<unknown>;
  /** Runs the interceptors around `invoke`. The promise may give an Observable. */
  proceed(invoke: () => Promise<unknown>): Promise<unknown>;
}

type Intercept = (
  interceptors: NestInterceptor[] | undefined,
  args: unknown[],
  instance: object,
  handler: Function,
  invoke: () => Promise<unknown>,
  ...rest: unknown[]
) => Promise<unknown>;

/**
 * Lets `around` run every handler in the process, outside its interceptors. A global interceptor could not
 * see the others or stand inside them, and even an empty one adds a third to the cost of a small route.
 */
export function hookHandlerCalls(around: (call: HandlerCall) => Promise<unknown>): void {
  const prototype = InterceptorsConsumer.prototype as unknown as { intercept: Intercept };
  const { intercept } = prototype;
  prototype.intercept = function (interceptors = [], args, instance, handler, invoke, ...rest) {
    return around({
      interceptors,
      args,
      controller: instance.constructor as Type,
      handler,
      invoke,
      proceed: (inner) => intercept.call(this, interceptors, args, instance, handler, inner, ...rest),
    });
  };
}
