import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import { reviveStoredModels } from '../cache/stored-model.js';
import { holdsModel } from '../model/model-search.js';
import { requestOrigin } from '../request/base-url.js';
import { type HttpRequest, isHttpContext } from '../request/http-request.js';
import { currentRequest, RequestContext } from '../request/request-context.js';
import type { Pipeline } from './pipeline.js';
import { Responder } from './responder.js';

/** Renders results that hold models and passes on all others. It must be the outermost interceptor. */
export class HateoasInterceptor implements NestInterceptor {
  private readonly responder: Responder;

  constructor(private readonly pipeline: Pipeline) {
    this.responder = new Responder(pipeline);
  }

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (!isHttpContext(context)) return next.handle();
    const { application } = this.pipeline;
    const request = RequestContext.of(
      application,
      context.getArgByIndex<HttpRequest>(0),
      context.getArgByIndex(1),
    );
    request.endpoint = context;
    if (application.options.allowedHosts) requestOrigin(request.http, application.options);
    // Middleware that continues from a shared callback loses the request's context, or carries another's.
    const results = currentRequest() === request ? next.handle() : request.run(() => next.handle());
    return results.pipe(map((result: unknown) => this.render(result, request)));
  }

  private render(result: unknown, request: RequestContext): unknown {
    const value = reviveStoredModels(result, request);
    if (!holdsModel(value) || !this.pipeline.endpoints.of(request).sendsResult) return result;
    const body = request.run(() => this.responder.respond(value, request));
    // Nest awaits only the last value of an Observable; an earlier one that fails must not end the process.
    if (typeof body !== 'string') body.catch(() => undefined);
    return body;
  }
}
