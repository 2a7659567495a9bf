import type { NestInterceptor } from '@nestjs/common';
import type { ExternalContextCreator } from '@nestjs/core';
import { classOf, type Type } from '../../core/model/type.js';
import { ALONE } from '../call-handler.js';
import { InterceptorsConsumer } from '../nest-internals.js';
import { Patch } from './patch.js';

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
  proceed(invoke: () => Promise<unknown>, interceptors?: NestInterceptor[]): Promise<unknown>;
}

type Intercept = (
  this: object,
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
 * It needs Nest to send every call through `InterceptorsConsumer.intercept`, also with no interceptor.
 * @returns the proof, for an application's own copy of Nest
 */
export function hookHandlerCalls(
  around: (call: HandlerCall) => Promise<unknown>,
): (contexts: ExternalContextCreator) => Promise<void> {
  const patch = new Patch<Intercept>(
    InterceptorsConsumer.prototype,
    'intercept',
    'InterceptorsConsumer.intercept',
    'models would be sent without their processors and link guards',
    (intercept) =>
      function (interceptors = [], args, instance, handler, invoke, ...rest) {
        return around({
          interceptors,
          args,
          controller: classOf(instance)!,
          handler,
          invoke,
          proceed: (inner, chain = interceptors) =>
            intercept.call(this, chain, args, instance, handler, inner, ...rest),
        });
      },
  );
  return (contexts) =>
    patch.prove((probe) => {
      const noHandler = (): void => undefined;
      return contexts.create(
        {},
        noHandler,
        'probe',
        undefined,
        undefined,
        undefined,
        undefined,
        ALONE,
      )(probe);
    });
}
