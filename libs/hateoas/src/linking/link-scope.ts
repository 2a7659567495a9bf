import { withoutOrigin } from '../core/link/uri-encoding.js';
import type { PagingNames } from '../core/paging/paging-names.js';
import { normalizeBaseUrl } from '../request/base-url.js';
import { type HateoasApplication, perApplication } from '../request/hateoas-application.js';
import { currentRequest, type RequestContext } from '../request/request-context.js';
import type { RouteTable } from '../routes/route-table.js';

/** What links are built against: a request, an application outside any request, or the decorators alone. */
export interface LinkScope {
  /** Encoded, with no slash at its end. Empty for paths. */
  readonly base: string;
  readonly routes: RouteTable;
  readonly paging: PagingNames;
  readonly application: object | undefined;
  readonly request: RequestContext | undefined;
}

/** For links that are built outside a request. */
export const ownScopeOf = perApplication((application): LinkScope => {
  const { options, routes, paging } = application;
  const base = normalizeBaseUrl(options.baseUrl) ?? '';
  return {
    base: options.relativeLinks ? withoutOrigin(base) : base,
    routes,
    paging,
    application,
    request: undefined,
  };
});

/** The current request, if it is one of this application's. */
export function scopeOf(application: HateoasApplication): LinkScope {
  const request = currentRequest();
  return request?.application === application ? request : ownScopeOf(application);
}
