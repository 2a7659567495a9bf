import type { PagingNames } from '../core/paging/paging-names.js';
import type { RequestContext } from '../request/request-context.js';
import type { Route } from '../routes/route.js';

/**
 * What becomes of a variable with no value: `template` keeps all of them, `self` only those that the URI
 * cannot do without, and `uri` throws for those.
 */
export type ExpansionMode = 'template' | 'self' | 'uri';

/** The making of one href. */
export interface Expansion {
  readonly route: Route;
  readonly args: readonly unknown[];
  /** Path variables by name, which come before the arguments. */
  readonly named: Readonly<Record<string, unknown>> | undefined;
  readonly request: RequestContext | undefined;
  readonly paging: PagingNames;
  readonly mode: ExpansionMode;
  templated: boolean;
}
