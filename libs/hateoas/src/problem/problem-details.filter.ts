import { type ArgumentsHost, Logger } from '@nestjs/common';
import { type AbstractHttpAdapter, BaseExceptionFilter } from '@nestjs/core';
import { throwError } from 'rxjs';
import { HAL } from '../media/hal/hal.renderer.js';
import { jsonSettingsOf } from '../pipeline/json-settings.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { RequestContext } from '../request/request-context.js';
import { setResponseHeader } from '../request/response-headers.js';
import { describeProblem, statusProblem } from './describe-problem.js';
import { ProblemException } from './problem.exception.js';

const logger = new Logger('ExceptionsHandler');

/** Sends errors as `application/problem+json`. It must come after the user's own filters. */
export class ProblemDetailsFilter extends BaseExceptionFilter {
  constructor(
    private readonly adapter: AbstractHttpAdapter,
    private readonly pipeline: Pipeline,
  ) {
    super(adapter);
  }

  override catch(error: unknown, host: ArgumentsHost): unknown {
    if (host.getType() !== 'http') return passOn(error, host.getType());
    const response: unknown = host.getArgByIndex(1);
    if (this.adapter.isHeadersSent(response)) return super.catch(error, host);

    const request = RequestContext.of(this.pipeline.application, host.getArgByIndex(0), response);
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
      const problem = describeProblem(error);
      return problem ? send(problem.status, JSON.stringify(problem)) : fail(error);
    } catch (cause) {
      return fail(cause);
    }
  }

  /** A problem's links get curies, titles and link guards like any others. */
  private async render({ problem }: ProblemException, request: RequestContext): Promise<string> {
    const verdicts = this.pipeline.newVerdicts();
    await verdicts?.ask(problem.getLinks(), request);
    const resource = this.pipeline.builder(request, verdicts, false).document(problem);
    return HAL.render(resource, { hal: request.application.hal, stringify: JSON.stringify, requestUri: '' });
  }
}

/** Microservices and GraphQL share the global filters. They get what Nest's own filters would give. */
function passOn(error: unknown, contextType: string): unknown {
  if (contextType !== 'rpc') throw error;
  const intended: unknown = (error as { getError?(): unknown } | undefined)?.getError?.();
  if (intended === undefined) logger.error(error);
  return throwError(() =>
    typeof intended === 'object'
      ? intended
      : { status: 'error', message: intended ?? 'Internal server error' },
  );
}
