import type { LinkOrigin } from '../core/link/link.js';
import type { Route, RouteVariant } from '../routes/route.js';

/** Says which route a link leads to, for link guards. */
export interface RouteOrigin extends LinkOrigin {
  /** None for a link that was read back from a cache. */
  readonly route: Route | undefined;
  /** None where the link names no handler, so that only its path can tell. */
  readonly variant: RouteVariant | undefined;
}
