import { isObservable, map, Observable } from 'rxjs';
import { holdsModel } from '../core/model/model-search.js';
import type { HandlerCall } from '../nest/handler-calls.js';
import { requestOrigin } from '../request/base-url.js';
import { currentRequest, RequestContext } from '../request/request-context.js';
import { meetCache } from './cache/meet-cache.js';
import { Handling } from './handling/handling.js';
import { pipelineOf } from './pipeline/pipeline.js';
import { respond } from './pipeline/responder.js';

/** Runs a handler with its interceptors, and renders what comes out if it holds models. */
export function runHandler(call: HandlerCall): Promise<unknown> {
  const request = RequestContext.known(call.args[0]);
  // Microservices, GraphQL and applications without the module come this way too.
  if (!request || request.response !== call.args[1]) return call.proceed(call.invoke);

  const { application } = request;
  if (application.options.allowedHosts) requestOrigin(request.http, application.options);
  const endpoint = pipelineOf(application).endpoints.of(call.controller, call.handler);
  const handling = (request.handling = new Handling(request, endpoint, call.interceptors));
  for (const interceptor of call.interceptors) meetCache(interceptor);

  // Middleware that continues from a shared callback loses the request's context, or carries another's.
  const isCurrent = currentRequest() === request;
  const outcome = isCurrent ? call.proceed(call.invoke) : request.run(() => call.proceed(call.invoke));
  return outcome.then((result) => {
    if (!isObservable(result)) return finish(result, handling);
    const results = isCurrent ? result : new Observable((to) => request.run(() => result.subscribe(to)));
    return endpoint.sendsResult ? results.pipe(map((each) => watched(finish(each, handling)))) : results;
  });
}

function finish(result: unknown, { request, endpoint }: Handling): unknown {
  if (!endpoint.sendsResult || !holdsModel(result)) return result;
  return request.run(() => respond(result, request));
}

/** Nest awaits only the last value of an Observable; an earlier one that fails must not end the process. */
function watched(body: unknown): unknown {
  if (body instanceof Promise) body.catch(() => undefined);
  return body;
}
