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
import { hasOtherInterceptors, RouteSerializers } from '../associations/route-serializers.js';
import { visibleIds } from '../associations/visible-ids.js';
import { isPrecondition } from '../http/preconditions.js';
import { asJson } from '../store/column-values.js';
import type { Row } from '../store/store.js';
import type { Call } from './served-entity.js';

const MAX_ENVELOPES = 3;

type Caller = Pick<Call, 'repository' | 'request'>;

/** Gives `shownByGet` for one write, which may plan with several states of its row. A row spares the GET where it can. */
export function followingGet(caller: Caller): (row: Row) => Promise<Row> {
  if (!hasOwnCode(caller)) return (row) => withoutOwnCode(caller, row);
  let first: Record<'plain' | 'shown', Row> | undefined;
  return async (row) => {
    const now = await withoutOwnCode(caller, row);
    // That code may itself change the row, as by counting views, so it runs only once.
    const { plain, shown } = (first ??= {
      plain: now,
      shown: await shownByGet(caller, caller.repository.address.link(row)),
    });
    const follow = ([name, value]: [string, unknown]): [string, unknown] => [
      name,
      isDeepStrictEqual(value, plain[name]) ? now[name] : value,
    ];
    return Object.fromEntries(Object.entries(shown).map(follow));
  };
}

/** Whether the application's code stands on the item's route. */
export function hasOwnCode({ repository, request }: Caller): boolean {
  return (
    repository.overrides('findOne') ||
    !!repository.definition.options.decorators?.read?.length ||
    hasOtherInterceptors(repository.address.route, request.application)
  );
}

/** @param http the request as the guards of the item's route have left it, if they were asked */
export async function withoutOwnCode(
  { repository, request }: Caller,
  row: Row,
  http = request.http,
): Promise<Row> {
  const { route } = repository.address;
  const payload = await processedPayload(() => repository.items.model(row, UNEMBEDDED), request);
  for (const association of repository.associations.values()) {
    const names = association.relation.idFields.filter((name) => isListed(payload, name));
    if (names.length === 0) continue;
    const ids = await visibleIds(row, association, new RelatedRows(repository.store, request), request)();
    for (const name of names) payload[name] = ids[name];
  }
  return asJson((await RouteSerializers.of(route, request, http)).data(payload)) as Row;
}

/**
 * The fields that a GET of an item would give this caller, as JSON, through the guards and interceptors of its route.
 * There are none where a guard refuses. A write must not take the absence of a field, or its mask, for a change.
 */
export async function shownByGet({ repository, request }: Caller, item: Link): Promise<Row> {
  const visit = await repository.surroundings.inquiry.visit(
    { route: repository.address.route, request },
    item,
  );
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
