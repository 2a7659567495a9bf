import { HttpException } from '@nestjs/common';
import { STATUS_CODES } from 'node:http';
import { isPlainObject } from '../model/type.js';

export interface Problem {
  readonly status: number;
  readonly [member: string]: unknown;
}

export function statusProblem(status: number): Problem {
  return { type: 'about:blank', title: STATUS_CODES[status], status };
}

/** The problem for an error that was meant for the client; `undefined` for any other. */
export function describeProblem(error: unknown): Problem | undefined {
  if (error instanceof HttpException) return fromHttpException(error);
  const { statusCode, expose, name, message } = (error ?? {}) as {
    statusCode?: unknown;
    expose?: unknown;
    name?: unknown;
    message?: unknown;
  };
  // Body parsers throw these. A status alone is no sign: an HTTP client's errors have one too.
  const isFromParser = expose === true || name === 'FastifyError';
  if (!isFromParser || typeof statusCode !== 'number' || statusCode < 400 || statusCode > 499)
    return undefined;
  return { ...statusProblem(statusCode), detail: message };
}

function fromHttpException(exception: HttpException): Problem {
  const status = exception.getStatus();
  const response = exception.getResponse();
  const {
    statusCode: _statusCode,
    message,
    error,
    ...members
  } = isPlainObject(response) ? response : { message: response };
  const problem = statusProblem(status);
  const isNews = (text: unknown): boolean => text !== undefined && text !== problem.title;
  const explanation = Array.isArray(message)
    ? { detail: 'The request is not valid.', errors: message }
    : isNews(message) && (typeof message === 'string' ? { detail: message } : { errors: [message] });
  return { ...problem, ...explanation, ...(isNews(error) && { error }), ...members, status };
}
