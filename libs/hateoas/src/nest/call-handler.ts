import type { ExecutionContext } from '@nestjs/common';
import { type ContextId, ExternalContextCreator, ModuleRef, type ModulesContainer } from '@nestjs/core';
import { ROUTE_ARGS_METADATA, RouteParamsFactory } from './nest-internals.js';

export const ALONE = { guards: false, interceptors: false, filters: false };

/** Calls a controller's method as its route would, with its parameters and pipes, but with no guard. */
export function callHandler(
  controller: object,
  method: string,
  context: ExecutionContext,
  module: NonNullable<ReturnType<ModulesContainer['get']>>,
  contextId: ContextId | undefined,
  interceptors = false,
): Promise<unknown> {
  const factory = new RouteParamsFactory();
  const parameters = {
    exchangeKeyForValue: (type: number, data: string, [req, res, next]: [never, never, never]): unknown =>
      factory.exchangeKeyForValue(type, data, { req, res, next }),
  };
  const handler = (controller as Record<string, (...args: unknown[]) => unknown>)[method]!;
  const shared = module
    .getProviderByKey<ModuleRef>(ModuleRef)
    .instance.get(ExternalContextCreator, { strict: false });
  // Nest 11 looks for a class's module among providers alone, and would skip a controller's pipes and interceptors.
  const creator = Object.create(shared, {
    getContextModuleKey: { value: () => module.token },
  }) as ExternalContextCreator;
  const call = creator.create(
    controller as never,
    handler,
    method,
    ROUTE_ARGS_METADATA,
    parameters,
    contextId,
    undefined,
    {
      ...ALONE,
      interceptors,
    },
  );
  return call(...context.getArgs<unknown[]>());
}
