import { ApplicationConfig } from '@nestjs/core';
import type { Type } from '../core/model/type.js';
import { DEFAULT_PAGING } from '../core/paging/paging-names.js';
import { currentRequest } from '../request/request-context.js';
import { runningApplications } from '../request/running-applications.js';
import { linkError } from '../routes/link-error.js';
import { RouteTable } from '../routes/route-table.js';
import { type LinkBuilder, RouteLinkBuilder } from './link-builder.js';
import { type LinkScope, ownScopeOf } from './link-scope.js';
import { type Invocation, type MethodInvocation, toInvocation } from './method-on.js';

const DECORATORS_ALONE: LinkScope = {
  base: '',
  routes: new RouteTable(new ApplicationConfig()),
  paging: DEFAULT_PAGING,
  application: undefined,
  request: undefined,
};

/**
 * Starts a link to a handler or a controller, with the base URL of the current request.
 * @example linkTo(methodOn(OrdersController).cancel(order.id)).withRel('cancel')
 * @example linkTo(OrdersController).slash(order.id).withSelfRel()
 */
export function linkTo(target: MethodInvocation | Type): LinkBuilder {
  return builderFor(toInvocation(target));
}

/** @internal */
export function builderFor(invocation: Invocation, scope = scopeFor(invocation)): RouteLinkBuilder {
  return new RouteLinkBuilder(scope, scope.routes.get(invocation.key), invocation.args);
}

/** @internal */
export function scopeFor(invocation: Invocation): LinkScope {
  return currentRequest() ?? scopeOutsideRequests(invocation);
}

function scopeOutsideRequests({ key }: Invocation): LinkScope {
  const running = [...runningApplications];
  const scopes = running.filter(({ routes }) => routes.has(key.controller)).map(ownScopeOf);
  const [first] = scopes;
  if (!first) return running.length === 1 ? ownScopeOf(running[0]!) : DECORATORS_ALONE;
  if (scopes.length === 1) return first;

  const paths = new Set(scopes.map(({ routes }) => routes.get(key).variants[0]!.pattern.source));
  if (paths.size === 1) return { ...first, base: '', application: undefined };
  throw linkError(
    first.routes.get(key).name,
    'several running applications serve it, under different paths. Inject LinkFactory to choose one.',
  );
}
