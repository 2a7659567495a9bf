import { Link } from '../core/link/link.js';
import { withoutTrailingSlashes } from '../core/link/uri-encoding.js';
import type { Route } from '../routes/route.js';
import type { Expansion, ExpansionMode } from './expansion.js';
import { expandHost } from './host-expansion.js';
import type { LinkScope } from './link-scope.js';
import { encodeSegment, expandPath } from './path-expansion.js';
import { expandQuery, type QueryEntry } from './query-expansion.js';
import type { RouteOrigin } from './route-origin.js';
import { SimpleRoute } from './simple-route.js';
import { chooseVariant } from './variant-choice.js';

/** A link to one of your routes, still without a rel. It is immutable. */
export interface LinkBuilder {
  /** Appends one segment, encoded: a `/` in it is part of the value. */
  slash(segment: string | number | bigint): LinkBuilder;
  /** Adds a query parameter. `undefined` makes it a template variable, and `null` leaves it out. */
  query(name: string, value: unknown): LinkBuilder;
  withVersion(version: string): LinkBuilder;
  /** Arguments that were left off become template variables. */
  withRel(rel: string): Link;
  /** Optional arguments that were left off are dropped. */
  withSelfRel(): Link;
  /** The URI alone, as for a `Location` header. It throws if a path variable has no value. */
  toUri(): string;
}

/** @internal What most links do without. */
export interface Refinements {
  readonly segments?: string;
  readonly query?: readonly QueryEntry[];
  readonly version?: string;
  readonly named?: Readonly<Record<string, unknown>>;
}

const UNREFINED: Refinements = {};

/** @internal */
export class RouteLinkBuilder implements LinkBuilder {
  declare private readonly scope: LinkScope;
  declare private readonly route: Route;
  declare private readonly args: readonly unknown[];
  declare private readonly refinements: Refinements;

  constructor(scope: LinkScope, route: Route, args: readonly unknown[], refinements = UNREFINED) {
    this.scope = scope;
    this.route = route;
    this.args = args;
    this.refinements = refinements;
  }

  slash(segment: string | number | bigint): LinkBuilder {
    const encoded = encodeSegment(segment, this.route.name, 'the segment given to slash()');
    return this.refined({ segments: `${this.refinements.segments ?? ''}/${encoded}` });
  }

  query(name: string, value: unknown): LinkBuilder {
    return this.refined({ query: [...(this.refinements.query ?? []), [name, value]] });
  }

  withVersion(version: string): LinkBuilder {
    return this.refined({ version });
  }

  withRel(rel: string): Link {
    return this.build(rel, rel === 'self' ? 'self' : 'template');
  }

  withSelfRel(): Link {
    return this.build('self', 'self');
  }

  toUri(): string {
    return this.build('self', 'uri').href;
  }

  build(rel: string, mode: ExpansionMode): Link {
    const simple = this.refinements === UNREFINED ? SimpleRoute.of(this.route) : undefined;
    return simple?.link(this.scope, this.args, rel) ?? this.expand(rel, mode);
  }

  private expand(rel: string, mode: ExpansionMode): Link {
    const { scope, route, args } = this;
    const { segments, query, version, named } = this.refinements;
    const expansion: Expansion = {
      route,
      args,
      named,
      request: scope.request,
      paging: scope.paging,
      mode,
      templated: false,
    };
    const variant = chooseVariant(expansion, version);
    const hasHost = route.hosts.length > 0;
    const base = hasHost ? expandHost(scope.base, expansion) : scope.base;

    let path = expandPath(variant.pattern.parts, variant, expansion);
    if (segments !== undefined) path = withoutTrailingSlashes(path) + segments;
    if (query || route.queryParameters.length > 0 || (expansion.templated && route.offersExpand))
      path += expandQuery(expansion, query ?? []);
    if (mode === 'self' && expansion.templated && scope.request) scope.request.hasOpenSelf = true;

    const origin: RouteOrigin = {
      base,
      application: hasHost ? undefined : scope.application,
      route,
      variant: segments === undefined && route.handler ? variant : undefined,
    };
    return Link.create(base + (path || '/'), rel, expansion.templated, origin);
  }

  private refined(more: Refinements): LinkBuilder {
    return new RouteLinkBuilder(this.scope, this.route, this.args, { ...this.refinements, ...more });
  }
}
