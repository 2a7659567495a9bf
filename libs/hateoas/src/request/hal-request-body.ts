import { RESERVED_KEYS } from '../core/media/resource.js';
import { isPlainObject } from '../core/model/type.js';
import type { HttpRequest } from '../nest/http-request.js';

const HAL_TYPE = /^\s*application\/(?:hal|vnd\.hal|prs\.hal-forms)\+json(?=\s*(?:;|$))/i;
const SENT_TYPE = Symbol('sentContentType');

type Relabelled = HttpRequest & { [SENT_TYPE]?: string };

/** Labels a HAL body as JSON while it is parsed, so that the application's own parser and size limit apply. */
export function beforeBodyParsing(request: Relabelled): void {
  const type = request.headers['content-type'];
  if (type === undefined || !HAL_TYPE.test(type)) return;
  request[SENT_TYPE] = type;
  request.headers['content-type'] = type.replace(HAL_TYPE, 'application/json');
}

/** Drops the reserved keys, so that a client can send back what it was given. */
export function afterBodyParsing(request: Relabelled): void {
  const type = request[SENT_TYPE];
  if (type === undefined) return;
  request[SENT_TYPE] = undefined;
  request.headers['content-type'] = type;
  for (const resource of [request.body].flat()) {
    if (isPlainObject(resource)) for (const key of RESERVED_KEYS) delete resource[key];
  }
}
