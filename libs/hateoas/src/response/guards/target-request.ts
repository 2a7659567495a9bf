import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { parse } from 'node:querystring';
import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import { hostVariables } from '../../linking/host-expansion.js';
import { FASTIFY_ROUTE_CONFIG, REQUEST_CONTEXT_ID } from '../../nest/nest-internals.js';
import type { ContextSource, InstanceSource } from '../../nest/provider-instances.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Route, RouteVariant } from '../../routes/route.js';
import { BARE_WILDCARD } from '../../routes/route-pattern.js';

/** Where a link leads, with the listed guards that protect it. */
export interface GuardedTarget {
  readonly route: Route;
  readonly variant: RouteVariant;
  /** What the link has before its path. None where it is the caller's. */
  readonly base?: string;
  readonly path: string;
  /** Encoded, without its `?`. */
  readonly query: string;
  readonly guards: readonly InstanceSource<CanActivate>[];
  /** Takes what the guards write to the request, and is asked first about all that they read. */
  readonly written?: Map<string | symbol, unknown>;
  /** Whether a guard that throws this has given no verdict, so that the next is asked. */
  readonly passesOver?: (error: unknown) => boolean;
  /** Runs once all have agreed, while what they wrote is still in place. */
  readonly onAllowed?: (context: ExecutionContext, contextFor: ContextSource) => MaybePromise<void>;
}

export type Members = Record<string | symbol, unknown>;

type QueryParser = (query: string) => object;

interface AdapterRequest {
  readonly app?: { get?(setting: string): unknown };
  readonly server?: { initialConfig?: { routerOptions?: { querystringParser?: QueryParser } } };
}

/** The members in which a request to the target would differ from the caller's. */
export function targetMembers(
  { route, variant, base, path, query }: GuardedTarget,
  caller: RequestContext,
  res: object,
): Members {
  const { source } = variant.pattern;
  const params = variant.pattern.match(path) ?? {};
  const method = route.answers('GET') ? 'GET' : route.httpMethod;
  const url = query ? `${path}?${query}` : path;
  const members: Members = {
    method,
    params,
    query: query ? queryParserOf(caller.http as AdapterRequest)(query) : {},
    body: undefined,
    url,
    originalUrl: url,
    res,
  };
  members[REQUEST_CONTEXT_ID] = undefined;
  if (route.hosts.length > 0 || caller.http.hosts) Object.assign(members, hostMembers(route, base, caller));
  if (!('routeOptions' in caller.http)) {
    members.route = { path: source };
    members.path = path;
    return members;
  }

  if (source.endsWith('*')) {
    params['*'] = [params[BARE_WILDCARD] ?? []].flat().join('/');
    delete params[BARE_WILDCARD];
  }
  const config = {
    ...(Reflect.getMetadata(FASTIFY_ROUTE_CONFIG, route.handler!) as object),
    url: source,
    method,
  };
  members.routeOptions = { url: source, method, config };
  return members;
}

/** A link to a controller with a `host` may lead to another tenant. */
function hostMembers(route: Route, base: string | undefined, caller: RequestContext): Members {
  if (route.hosts.length === 0) return { hosts: undefined };
  const { http } = caller;
  const [, host, hostname] = (base !== caller.base && /\/\/((\[.*\]|[^:/]*)[^/]*)/.exec(base ?? '')) || [];
  const hosts = hostVariables(route.hosts, hostname ?? http.hostname ?? '');
  if (host === undefined) return { hosts };
  const forwarded = 'x-forwarded-host' in http.headers && { 'x-forwarded-host': host };
  return { hosts, host, hostname, headers: { ...http.headers, host, ...forwarded } };
}

function queryParserOf({ app, server }: AdapterRequest): QueryParser {
  const ofExpress = app?.get?.('query parser fn') as QueryParser | undefined;
  return ofExpress ?? server?.initialConfig?.routerOptions?.querystringParser ?? parse;
}
