import { randomUUID } from 'node:crypto';
import { attempt } from '../../core/attempt.js';
import type { Link } from '../../core/link/link.js';
import { HAL } from '../../core/media/hal/hal.renderer.js';
import { withoutReservedKeys } from '../../core/media/resource.js';
import { isPlainObject } from '../../core/model/type.js';
import { RequestContext } from '../../request/request-context.js';
import { userKeeper, valueOf } from '../associations/route-inquiry.js';
import { asJson } from '../store/column-values.js';
import type { Row } from '../store/store.js';
import type { Repository } from './served-entity.js';

const MAX_ENVELOPES = 3;

/**
 * Runs a GET of an item for this caller, through the guards and the interceptors of its route, and gives the
 * item's fields. There are none where a guard refuses.
 */
export async function fieldsByGet(repository: Repository, item: Link, request: RequestContext): Promise<Row> {
  const question = { route: repository.address.route, request, step: userKeeper(request) };
  const [outcome] = await repository.surroundings.inquiry.each(question, [item]);
  const visit = valueOf(outcome!)?.value;
  if (!visit) return {};
  const { http, context, resume } = visit;
  const { 'if-none-match': _tag, 'if-modified-since': _date, ...headers } = http.headers;
  // No cache may answer it, nor keep it for others.
  const url = `${http.url}${http.url.includes('?') ? '&' : '?'}_=${randomUUID()}`;
  Object.assign(http, { url, originalUrl: url, headers: { ...headers, accept: HAL.mediaType } });
  const get = RequestContext.begin(request.application, http, context.switchToHttp().getResponse());
  const answer = await resume(() => get.run(() => repository.callHandler('findOne', visit, true)));
  const document = typeof answer === 'string' ? attempt(() => JSON.parse(answer) as unknown) : asJson(answer);
  const fields = itemIn([document], MAX_ENVELOPES) ?? document;
  return isPlainObject(fields) ? (withoutReservedKeys(fields) as Row) : {};
}

/** An interceptor may have put it into an envelope. */
function itemIn(values: readonly unknown[], levels: number): unknown {
  const objects = values.filter(isPlainObject);
  const item = objects.find((each) => '_links' in each);
  return item ?? (levels > 0 ? itemIn(objects.flatMap(Object.values), levels - 1) : undefined);
}
