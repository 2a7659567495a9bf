import { concatMap, finalize, isObservable, map, Observable, of } from 'rxjs';
import { after } from '../core/concurrency/maybe-async.js';
import { isModel } from '../core/model/model-state.js';
import { isPromiseLike } from '../core/model/type.js';
import type { HandlerCall } from '../nest/hooks/handler-calls.js';
import { headerText } from '../nest/http-request.js';
import { refuseOtherCopies } from '../nest/library-copies.js';
import { addVary } from '../nest/response-headers.js';
import { requestOrigin } from '../request/base-url.js';
import { afterBodyParsing } from '../request/hal-request-body.js';
import { normalizeInput } from '../request/normalize-input.js';
import { currentRequest, RequestContext } from '../request/request-context.js';
import { meetCache } from './cache/meet-cache.js';
import { Handling } from './handling/handling.js';
import { warningOfNoModule, warnOfSpreadModel } from './handling/mistakes.js';
import { wasFlattened } from './payloads/flattened.js';
import {
  hideModels,
  hidesModels,
  showModels,
  warnIfSkipped,
  withDataSchema,
} from './pipeline/hide-models.js';
import { showsModel } from './pipeline/late-models.js';
import { pipelineOf } from './pipeline/pipeline.js';
import { respond } from './pipeline/responder.js';
import { serializerPatches } from './serialization/serializer-hooks.js';

/** Runs a handler with its interceptors, and renders what comes out if it holds models. */
export function runHandler(call: HandlerCall): Promise<unknown> {
  const request = RequestContext.known(call.args[0]);
  // Microservices, GraphQL and applications without the module come this way too.
  if (!request) return call.proceed(warningOfNoModule(call));
  if (request.response !== call.args[1]) return call.proceed(call.invoke);

  const handling = begin(call, request);
  const invoke = innermost(withNormalizedInput(call, handling), handling);
  // Middleware that continues from a shared callback loses the request's context, or carries another's.
  const isCurrent = currentRequest() === request;
  const outcome = isCurrent
    ? proceed(call, invoke, handling)
    : request.run(() => proceed(call, invoke, handling));
  return outcome.then((result) => {
    if (!isObservable(result)) return finish(result, handling);
    const results = isCurrent ? result : new Observable((to) => request.run(() => result.subscribe(to)));
    if (!handling.endpoint.sendsResult) return results;
    return results.pipe(
      // An interceptor may give a promise, as with `map(async …)`, which Nest would await.
      concatMap((each) => (isPromiseLike(each) ? each : of(each))),
      map((each) => watched(finish(each, handling))),
      finalize(() => (handling.given = undefined)),
    );
  });
}

function proceed(
  call: HandlerCall,
  invoke: HandlerCall['invoke'],
  { request, endpoint }: Handling,
): Promise<unknown> {
  if (!request.isRead)
    for (const feature of request.application.features.values()) {
      const early = feature.beforeInterceptors?.(call.controller, endpoint.name);
      if (early) return early.then(() => call.proceed(invoke));
    }
  return call.proceed(invoke);
}

function begin({ controller, handler, interceptors }: HandlerCall, request: RequestContext): Handling {
  const { options } = request.application;
  if (options.allowedHosts) requestOrigin(request.http, options);
  afterBodyParsing(request.http);
  const { endpoints, negotiation } = pipelineOf(request.application);
  const endpoint = endpoints.of(controller, handler);
  const { representation } = endpoint;
  if (representation) addVary(request.response, 'Accept');
  const represents =
    !!representation &&
    (representation.always || negotiation.prefersHypermedia(headerText(request.http, 'accept')));
  for (const interceptor of interceptors) {
    meetCache(interceptor);
    serializerPatches.meet(interceptor);
  }
  return (request.handling = new Handling(request, endpoint, interceptors, represents));
}

/** Just before the pipes, because an interceptor may be what parses a multipart body. */
function withNormalizedInput(
  { invoke }: HandlerCall,
  { request, endpoint }: Handling,
): HandlerCall['invoke'] {
  if (!request.application.options.normalizeInput) return invoke;
  return () => {
    normalizeInput(request.http, endpoint.parameters);
    return invoke();
  };
}

/** The handler, followed by the step that comes before every interceptor. */
function innermost(invoke: HandlerCall['invoke'], handling: Handling): HandlerCall['invoke'] {
  if (!handling.endpoint.sendsResult || (handling.interceptors.length === 0 && !handling.represents))
    return invoke;
  const { request } = handling;
  const step = (given: unknown): unknown =>
    after(request.completed(given), (result) => {
      warnOfSpreadModel(result, handling);
      return hidesModels(handling)
        ? request.run(() => hideModels(result, handling))
        : (handling.given = result);
    });
  return () =>
    invoke().then((result) =>
      isObservable(result) ? result.pipe(concatMap(async (each) => step(each))) : step(result),
    );
}

function finish(result: unknown, handling: Handling): unknown {
  const { request, endpoint } = handling;
  // A lazy module may have brought one since start-up.
  refuseOtherCopies();
  if (!endpoint.sendsResult) return result;
  if (handling.interceptors.length === 0) warnOfSpreadModel(result, handling);
  if (wasFlattened(handling.given, result)) {
    throw new Error(
      `An interceptor of ${endpoint.name} copied a model as if it were plain data, so its links are lost. Set interceptorsSee: 'payloads' in HateoasModule.forRoot().`,
    );
  }
  warnIfSkipped(result, handling);
  const value = showModels(withDataSchema(result, handling), handling);
  return isModel(value) || showsModel(value, handling) ? request.run(() => respond(value, request)) : result;
}

/** Nest awaits only the last value of an Observable; an earlier one that fails must not end the process. */
function watched(body: unknown): unknown {
  if (body instanceof Promise) body.catch(() => undefined);
  return body;
}
