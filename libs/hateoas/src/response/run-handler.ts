import { concatMap, finalize, isObservable, map, Observable } from 'rxjs';
import { after } from '../core/concurrency/maybe-async.js';
import { isModel } from '../core/model/model-state.js';
import type { HandlerCall } from '../nest/hooks/handler-calls.js';
import { headerText } from '../nest/http-request.js';
import { refuseOtherCopies } from '../nest/library-copies.js';
import { addVary } from '../nest/response-headers.js';
import { requestOrigin } from '../request/base-url.js';
import { afterBodyParsing } from '../request/hal-request-body.js';
import { normalizeInput } from '../request/normalize-input.js';
import { currentRequest, RequestContext } from '../request/request-context.js';
import { meetCache } from './cache/meet-cache.js';
import { endpointsOf } from './handling/endpoints.js';
import { Handling } from './handling/handling.js';
import { refuseSpreadModel, refusingModels } from './handling/mistakes.js';
import { wasFlattened } from './interception/flattened.js';
import {
  afterInterceptors,
  beforeInterceptors,
  checkSkipped,
  observed,
  screenedPlain,
} from './interception/interception.js';
import { showsModel } from './rendering/late-models.js';
import { negotiationOf } from './rendering/negotiation.js';
import { completeAndRespond, respond } from './rendering/responder.js';
import { serializerPatches } from './serialization/serializer-hooks.js';

/** Runs a handler with its interceptors, and renders what comes out if it holds models. */
export function runHandler(call: HandlerCall): Promise<unknown> {
  const request = RequestContext.known(call.args[0]);
  // Microservices, GraphQL and applications without the module come this way too.
  if (!request) return call.proceed(refusingModels(call));
  if (request.response !== call.args[1]) return call.proceed(call.invoke);

  const handling = begin(call, request);
  const invoke = innermost(withNormalizedInput(call, handling), handling);
  // Middleware that continues from a shared callback loses the request's context, or carries another's.
  const isCurrent = currentRequest() === request;
  const outcome = isCurrent
    ? proceed(call, invoke, handling)
    : request.run(() => proceed(call, invoke, handling));
  return outcome.then((result) => {
    if (!isObservable(result)) {
      const body = finish(result, handling);
      handling.release();
      return body;
    }
    const results = isCurrent ? result : new Observable((to) => request.run(() => result.subscribe(to)));
    if (!handling.endpoint.sendsResult) return results;
    return finishEach(results, handling);
  });
}

function proceed(call: HandlerCall, invoke: HandlerCall['invoke'], handling: Handling): Promise<unknown> {
  const { request, endpoint } = handling;
  const interceptors = call.interceptors.length > 1 ? observed(call.interceptors, handling) : undefined;
  if (!request.isRead)
    for (const feature of request.application.features.values()) {
      const early = feature.beforeInterceptors?.(call.controller, endpoint.name);
      if (early) return early.then(() => call.proceed(invoke, interceptors));
    }
  return call.proceed(invoke, interceptors);
}

function begin({ controller, handler, interceptors }: HandlerCall, request: RequestContext): Handling {
  const { options } = request.application;
  if (options.allowedHosts) requestOrigin(request.http, options);
  afterBodyParsing(request.http);
  const endpoint = endpointsOf(request.application).of(controller, handler);
  const { representation } = endpoint;
  if (representation) addVary(request.response, 'Accept');
  const represents =
    !!representation &&
    (representation.always ||
      negotiationOf(request.application).prefersHypermedia(headerText(request.http, 'accept')));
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
  if (
    !handling.endpoint.sendsResult ||
    (handling.interceptors.length === 0 && !handling.endpoint.representation)
  )
    return invoke;
  const step = (given: unknown): unknown =>
    after(handling.request.completed(given), (result) => beforeInterceptors(result, handling));
  return () =>
    invoke().then((result) =>
      isObservable(result) ? result.pipe(concatMap(async (each) => step(each))) : step(result),
    );
}

function finish(result: unknown, handling: Handling): unknown {
  const { request, endpoint, passage } = handling;
  // A lazy module may have brought one since start-up.
  refuseOtherCopies();
  if (!endpoint.sendsResult) return result;
  if (!passage) return sendAsGiven(result, handling);
  return request.run(() =>
    after(afterInterceptors(result, passage, handling), (sendable) =>
      sendable ? respond(sendable, request) : sendAsGiven(result, handling),
    ),
  );
}

/** For plain data, and for models that no interceptor stood before, or that the interceptors saw or made. */
function sendAsGiven(result: unknown, handling: Handling): unknown {
  const { request, endpoint, interceptors, given } = handling;
  if (interceptors.length === 0) refuseSpreadModel(result, handling);
  if (wasFlattened(given, result)) {
    throw new Error(
      `An interceptor of ${endpoint.name} copied a model as if it were plain data, so its links are lost. Remove interceptorsSee: 'models' from HateoasModule.forRoot().`,
    );
  }
  checkSkipped(result, handling);
  const screened = interceptors.length > 0 ? screenedPlain(result, handling, true) : result;
  return isModel(screened) || showsModel(screened, handling)
    ? request.run(() => completeAndRespond(screened, request))
    : screened;
}

function finishEach(results: Observable<unknown>, handling: Handling): Observable<unknown> {
  let pending: Promise<unknown> | undefined;
  return results.pipe(
    map((each) => {
      // An interceptor may give a promise, as with `map(async …)`, which Nest would await.
      const body = after(each, (settled) => finish(settled, handling));
      // Nest awaits only the last value; an earlier one that fails must not end the process.
      if (body instanceof Promise) pending = body.then(ignore, ignore);
      return body;
    }),
    finalize(() => void after(pending, () => handling.release())),
  );
}

function ignore(): void {}
