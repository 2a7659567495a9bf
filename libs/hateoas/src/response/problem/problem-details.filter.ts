import { type ArgumentsHost, Logger, type RpcExceptionFilter } from '@nestjs/common';
import { type AbstractHttpAdapter, BaseExceptionFilter } from '@nestjs/core';
import { from, mergeMap } from 'rxjs';
import { HAL } from '../../core/media/hal/hal.renderer.js';
import { isHttpContext } from '../../nest/http-request.js';
import { jsonSettingsOf } from '../../nest/json-settings.js';
import { ExternalExceptionFilter } from '../../nest/nest-internals.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { RequestContext } from '../../request/request-context.js';
import { pathMatcher } from '../../routes/path-matcher.js';
import { linkVerdictsOf } from '../guards/link-verdicts.js';
import { renderingOf } from '../rendering/rendering.js';
import { responseSchemaOf } from '../serialization/response-schema.js';
import { describeProblem, statusProblem } from './describe-problem.js';
import { ProblemException } from './problem.exception.js';

const logger = new Logger('ExceptionsHandler');

/** Sends errors as `application/problem+json`. It must come after the user's own filters. */
export class ProblemDetailsFilter extends BaseExceptionFilter {
  private readonly isExcluded: (path: string) => boolean;

  constructor(
    private readonly adapter: AbstractHttpAdapter,
    private readonly application: HateoasApplication,
  ) {
    super(adapter);
    const { options, config } = application;
    const { exclude = [] } = typeof options.problemDetails === 'object' ? options.problemDetails : {};
    this.isExcluded = pathMatcher(exclude, config);
  }

  override catch(error: unknown, host: ArgumentsHost): unknown {
    if (!isHttpContext(host)) return passOn(error, host);
    const response: unknown = host.getArgByIndex(1);
    const request = RequestContext.of(this.application, host.getArgByIndex(0), response);
    if (this.adapter.isHeadersSent(response) || this.isExcluded(request.path))
      return super.catch(error, host);

    const send = (status: number, body: string): void => {
      setResponseHeader(response, 'Content-Type', 'application/problem+json; charset=utf-8');
      this.adapter.reply(response, jsonSettingsOf(request.http).escape(body), status);
    };
    const fail = (cause: unknown): void => {
      logger.error(cause);
      send(500, JSON.stringify(statusProblem(500)));
    };
    if (error instanceof ProblemException) {
      return request
        .run(() => this.render(error, request))
        .then((body) => send(error.getStatus(), body), fail)
        .catch((cause) => logger.error(cause));
    }
    try {
      const { body, status } = nestAnswerTo(error, host, request);
      return send(status, JSON.stringify(describeProblem(body, status)));
    } catch (cause) {
      return fail(cause);
    }
  }

  /** A problem's links get curies, titles and link guards like any others. */
  private async render({ problem }: ProblemException, request: RequestContext): Promise<string> {
    await linkVerdictsOf(this.application, request)?.ask(problem.getLinks());
    const resource = renderingOf(this.application).builder(request, false).document(problem);
    return HAL.render(resource, { hal: request.application.hal, stringify: JSON.stringify, requestUri: '' });
  }
}

/** Nest's own filter decides the status, what is safe to tell, and what to log. */
function nestAnswerTo(
  error: unknown,
  host: ArgumentsHost,
  request: RequestContext,
): { body: unknown; status: number } {
  let answer = { body: undefined as unknown, status: 500 };
  const recorder = {
    isHeadersSent: () => false,
    reply: (_response: unknown, body: unknown, status: number) => (answer = { body, status }),
  };
  new BaseExceptionFilter(recorder as unknown as AbstractHttpAdapter).catch(error, host);

  const { body, status } = answer;
  // The fields of an Error are its internals, such as the headers of a failed request.
  if (body instanceof Error) return { body: undefined, status };
  const filtered = responseSchemaOf(request.response, status)?.filter(body) ?? body;
  return { body: JSON.parse(jsonSettingsOf(request.http).stringify(filtered) ?? 'null'), status };
}

/** Microservices and GraphQL share the global filters. Their errors go on to Nest's own filter for that context. */
function passOn(error: unknown, host: ArgumentsHost): unknown {
  if (host.getType() !== 'rpc') return new ExternalExceptionFilter().catch(error, host);
  return from(rpcFilter()).pipe(mergeMap((filter) => filter.catch(error, host)));
}

async function rpcFilter(): Promise<RpcExceptionFilter> {
  // A bundler takes an import as optional only inside a `try`.
  try {
    return new (await import('@nestjs/microservices')).BaseRpcExceptionFilter();
  } catch (cause) {
    throw new Error('problemDetails cannot load @nestjs/microservices. Install it beside nestjs-hateoas.', {
      cause,
    });
  }
}
