import { STATUS_CODES } from 'node:http';
import { isPlainObject } from '../../core/model/type.js';

export interface Problem {
  readonly status: number;
  readonly [member: string]: unknown;
}

const TEXT_MEMBERS = ['type', 'title', 'detail', 'instance'];

export function statusProblem(status: number): Problem {
  return { type: 'about:blank', title: STATUS_CODES[status], status };
}

/** The problem that says what Nest's own error body says, and no more. */
export function describeProblem(body: unknown, status: number): Problem {
  const {
    statusCode: _statusCode,
    message,
    error,
    ...members
  } = isPlainObject(body) ? body : { message: body };
  const problem = statusProblem(status);
  const isNews = (text: unknown): boolean =>
    text != null && (typeof text !== 'string' || text.toLowerCase() !== STATUS_CODES[status]?.toLowerCase());
  const explanation = Array.isArray(message)
    ? { detail: 'The request is not valid.', errors: message }
    : isNews(message) && (typeof message === 'string' ? { detail: message } : { errors: [message] });
  // RFC 9457 fixes the type of these members, and a client must ignore any other.
  for (const name of TEXT_MEMBERS) if (typeof members[name] !== 'string') delete members[name];
  return { ...problem, ...explanation, ...(isNews(error) && { error }), ...members, status };
}
