import { isPlainObject } from '../../core/model/type.js';

/** A response whose status is not a success. */
export class HttpError extends Error {
  override readonly name = 'HttpError';
  /** The body, if it is a JSON object, such as RFC 9457's problem details. */
  readonly problem:
    | { type?: string; title?: string; status?: number; detail?: string; [member: string]: unknown }
    | undefined;

  /** @internal */
  constructor(what: string, status: number, body: string) {
    const problem = parseObject(body);
    const reason = [problem?.detail, problem?.title, problem?.message].find(
      (each) => typeof each === 'string',
    );
    super(`${what}${reason ? `: ${reason}` : ''}`);
    this.status = status;
    this.problem = problem;
  }

  readonly status: number;
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isPlainObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
