import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { attempt } from '../../core/attempt.js';
import type { Link } from '../../core/link/link.js';
import { HAL } from '../../core/media/hal/hal.renderer.js';
import { withoutReservedKeys } from '../../core/media/resource.js';
import { isListed, isPlainObject } from '../../core/model/type.js';
import { RequestContext } from '../../request/request-context.js';
import { UNEMBEDDED } from '../associations/asking.js';
import { processedPayload } from '../associations/processed.js';
import { RelatedRows } from '../associations/related-rows.js';
import { userKeeper, valueOf } from '../associations/route-inquiry.js';
import { hasOtherInterceptors, RouteSerializers } from '../associations/route-serializers.js';
import { visibleIds } from '../associations/visible-ids.js';
import { isPrecondition } from '../http/preconditions.js';
import { asJson } from '../store/column-values.js';
import type { Row } from '../store/store.js';
import type { Call } from './served-entity.js';

const MAX_ENVELOPES = 3;

export interface Seen {
  readonly row: Row;
  readonly shown: Row;
}

type Caller = Pick<Call, 'repository' | 'request'>;

/**
 * The fields that a GET of an item would give this caller, as JSON. There are none where a guard refuses.
 * A write must not take the absence of a field, or its mask, for a change.
 * @param row the item's own, if it has been read. It spares the GET, unless the application has code of its own on that route
 * @param earlier the answer for the same write, before the row changed
 */
export async function shownByGet(caller: Caller, item: Link, row?: Row, earlier?: Seen): Promise<Row> {
  if (!row) return runGet(caller, item);
  if (!hasOwnCode(caller)) return withoutOwnCode(caller, row);
  if (!earlier) return runGet(caller, item);
  // That code may itself have changed the row, as by counting views, so it does not run again.
  const [before, now] = [await withoutOwnCode(caller, earlier.row), await withoutOwnCode(caller, row)];
  const follow = ([name, value]: [string, unknown]): [string, unknown] => [
    name,
    isDeepStrictEqual(value, before[name]) ? now[name] : value,
  ];
  return Object.fromEntries(Object.entries(earlier.shown).map(follow));
}

/** Whether the application's code stands on the item's route. */
export function hasOwnCode({ repository, request }: Caller): boolean {
  return (
    repository.overrides('findOne') ||
    !!repository.definition.options.decorators?.read?.length ||
    hasOtherInterceptors(repository.address.route, request.application)
  );
}

async function withoutOwnCode({ repository, request }: Caller, row: Row): Promise<Row> {
  const { route } = repository.address;
  const payload = await processedPayload(() => repository.items.model(row, UNEMBEDDED), request);
  for (const association of repository.associations.values()) {
    const names = association.relation.idFields.filter((name) => isListed(payload, name));
    if (names.length === 0) continue;
    const ids = await visibleIds(row, association, new RelatedRows(repository.store, request), request)();
    for (const name of names) payload[name] = ids[name];
  }
  return asJson((await RouteSerializers.of(route, request, request.http)).data(payload)) as Row;
}

/** Goes through the guards and the interceptors of the item's route. */
async function runGet({ repository, request }: Caller, item: Link): Promise<Row> {
  const question = { route: repository.address.route, request, step: userKeeper(request) };
  const [outcome] = await repository.surroundings.inquiry.each(question, [item]);
  const visit = valueOf(outcome!)?.value;
  if (!visit) return {};
  const { http, context, resume } = visit;
  const headers = Object.fromEntries(Object.entries(http.headers).filter(([name]) => !isPrecondition(name)));
  // No cache may answer it, nor keep it for others.
  const url = `${http.url}${http.url.includes('?') ? '&' : '?'}_=${randomUUID()}`;
  Object.assign(http, { url, originalUrl: url, headers: { ...headers, accept: HAL.mediaType } });
  const get = RequestContext.begin(request.application, http, context.switchToHttp().getResponse());
  get.isPartOfWrite = true;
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
