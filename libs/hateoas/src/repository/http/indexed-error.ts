import { HttpException } from '@nestjs/common';
import type { EntityModel } from '../../core/model/entity-model.js';
import { LINKS } from '../../core/model/model-state.js';
import { isPlainObject } from '../../core/model/type.js';
import { ProblemException } from '../../response/problem/problem.exception.js';
import { fieldOf } from '../store/row-keys.js';

/**
 * The same error, saying which member of the body it is about, as `ParseArrayPipe` does.
 * It keeps its class for the application's filters, and is a copy since a hook may throw one object many times.
 */
export function atIndex(error: unknown, index: number): unknown {
  if (!(error instanceof HttpException)) return error;
  const marked = (text: unknown): unknown =>
    Array.isArray(text) ? text.map(marked) : typeof text === 'string' ? `[${index}] ${text}` : text;
  if (error instanceof ProblemException) {
    const { content } = error.problem as EntityModel<{ status: number }>;
    return new ProblemException({ ...content, index, links: error.problem[LINKS] });
  }
  const given = error.getResponse();
  const body = isPlainObject(given) ? given : { statusCode: error.getStatus(), message: given };
  const copy = Object.create(
    Reflect.getPrototypeOf(error),
    Object.getOwnPropertyDescriptors(error),
  ) as object;
  const message = marked(fieldOf(body, 'message'));
  return Object.assign(copy, { message: marked(error.message), response: { ...body, message, index } });
}
