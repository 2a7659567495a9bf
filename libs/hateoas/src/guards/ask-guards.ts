import { type CanActivate, HttpException, Logger } from '@nestjs/common';
import { type ContextId, ContextIdFactory, type ModuleRef } from '@nestjs/core';
import { isObservable, lastValueFrom } from 'rxjs';
import type { RequestContext } from '../request/request-context.js';
import { ExecutionContextHost } from '../routing/nest-internals.js';
import type { InstanceSource } from '../routing/provider-instances.js';
import type { Route, RouteVariant } from '../routing/route.js';
import { BARE_WILDCARD } from '../routing/route-pattern.js';
import { inertResponse, isolatedRequest } from './isolated-view.js';

const logger = new Logger('LinkGuards');

export interface GuardedTarget {
  readonly route: Route;
  readonly variant: RouteVariant;
  readonly path: string;
  readonly guards: readonly InstanceSource<CanActivate>[];
}

/** Whether the guards would let the caller of this request through to the target. It never rejects. */
export async function askGuards(target: GuardedTarget, caller: RequestContext): Promise<boolean> {
  const { route, guards } = target;
  try {
    const response = inertResponse(caller.response as object);
    const request = isolatedRequest(caller.http, describeTarget(target, caller, response));
    const context = new ExecutionContextHost(
      [request, response, () => undefined],
      route.controller,
      route.handler,
    );
    context.setType('http');

    // A context of its own, so that an injected REQUEST is the target's too.
    let contextId: ContextId | undefined;
    const contextFor = (moduleRef: ModuleRef): ContextId => {
      if (!contextId) moduleRef.registerRequestByContextId(request, (contextId = ContextIdFactory.create()));
      return contextId;
    };
    for (const source of guards) {
      const answer = await (await source(contextFor)).canActivate(context);
      if (!(isObservable(answer) ? await lastValueFrom(answer, { defaultValue: false }) : answer))
        return false;
    }
    return true;
  } catch (error) {
    if (!(error instanceof HttpException)) {
      logger.error(
        `A guard of ${route.name} failed, so the link to it is hidden: ${String(error)}`,
        (error as Error | undefined)?.stack,
      );
    }
    return false;
  }
}

function describeTarget(
  { route, variant, path }: GuardedTarget,
  caller: RequestContext,
  res: object,
): object {
  const { source } = variant.pattern;
  const params = variant.pattern.match(path) ?? {};
  const isFastify = 'routeOptions' in caller.http;
  if (isFastify && source.endsWith('*')) {
    params['*'] = [params[BARE_WILDCARD] ?? []].flat().join('/');
    delete params[BARE_WILDCARD];
  }
  const method = route.answers('GET') ? 'GET' : route.httpMethod;
  const routing = isFastify
    ? { routeOptions: { url: source, method, config: {} } }
    : { route: { path: source }, path };
  return { method, params, query: {}, body: undefined, url: path, originalUrl: path, res, ...routing };
}
