import type { AbstractHttpAdapter } from '@nestjs/core';
import type { HttpRequest } from '../nest/http-request.js';
import { afterBodyParsing, beforeBodyParsing } from './hal-request-body.js';
import type { HateoasApplication } from './hateoas-application.js';
import { RequestContext } from './request-context.js';

type Hook = (request: HttpRequest, response: unknown, next: () => void) => void;

/** Runs before the application's own middleware, so that `linkTo` works there and in guards, pipes and filters. */
export function hookRequestStart(adapter: AbstractHttpAdapter, application: HateoasApplication): void {
  addHook(adapter, 'onRequest', (request, response, next) => {
    const context = RequestContext.of(application, request, response);
    beforeBodyParsing(context);
    context.run(next);
  });
}

/** Must be called after Nest has registered its body parsers. */
export function hookParsedBody(adapter: AbstractHttpAdapter): void {
  addHook(adapter, 'preValidation', (request, _response, next) => {
    // The application's own parser may be middleware that is still to come. Then the handler's call does this.
    if (request.body !== undefined) afterBodyParsing(request);
    next();
  });
}

function addHook(adapter: AbstractHttpAdapter, fastifyStage: string, hook: Hook): void {
  if (adapter.getType() === 'fastify')
    adapter.getInstance<{ addHook(stage: string, hook: Hook): void }>().addHook(fastifyStage, hook);
  else adapter.use(hook);
}
