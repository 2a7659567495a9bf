import { RESERVED_KEYS } from '../core/media/resource.js';
import { isPlainObject } from '../core/model/type.js';
import { contentTypeOf, type HttpRequest } from '../nest/http-request.js';
import type { RequestContext } from './request-context.js';

const HAL_TYPE = /^application\/(?:hal|vnd\.hal|prs\.hal-forms)\+json$/;
const SENT_TYPE = Symbol('sentContentType');
const SENT_LINKS = Symbol('sentLinks');

type Relabelled = HttpRequest & { [SENT_TYPE]?: string; [SENT_LINKS]?: unknown };

/** Labels a HAL body as JSON while it is parsed, so that the application's own parser and size limit apply. */
export function beforeBodyParsing(context: RequestContext): void {
  const request: Relabelled = context.http;
  const sent = request.headers['content-type'];
  if (sent === undefined || sent === 'application/json') return;
  const type = contentTypeOf(request);
  let label = isHalType(type) ? 'application/json' : undefined;
  for (const feature of context.application.features.values())
    label ??= feature.parseAs?.(type, { method: request.method, path: context.path });
  if (!label) return;
  request[SENT_TYPE] = sent;
  request.headers['content-type'] = sent.replace(/^[^;]*/, label);
}

/** Drops the reserved keys, so that a client can send back what it was given. */
export function afterBodyParsing(request: Relabelled): void {
  const type = request[SENT_TYPE];
  if (type === undefined) return;
  request[SENT_TYPE] = undefined;
  request.headers['content-type'] = type;
  if (isPlainObject(request.body)) request[SENT_LINKS] = request.body._links;
  for (const resource of [request.body].flat()) {
    if (isPlainObject(resource)) for (const key of RESERVED_KEYS) delete resource[key];
  }
}

/** The `_links` that were dropped from the body. */
export function sentLinksOf(request: Relabelled): unknown {
  return request[SENT_LINKS];
}

export function isHalType(type: string): boolean {
  return HAL_TYPE.test(type);
}
