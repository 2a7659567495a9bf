import type { PagingNames } from '../core/paging/paging-names.js';
import type { RequestContext } from '../request/request-context.js';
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
