import type { HateoasApplication } from '../request/hateoas-application.js';
import { isAllowedHost } from '../request/host.js';
import type { Route } from '../routes/route.js';
import type { PathVariables } from '../routes/route-pattern.js';
import { hostMatches } from './host-expansion.js';
import { scopeOf } from './link-scope.js';

// No real URI has this origin, so without a base only relative ones resolve.
const NO_ORIGIN = 'http://relative.invalid';

/** Reads a URI that a client sent. It gives `undefined` unless the URI leads to this route of this application. */
export function readOwnUri(
  uri: unknown,
  route: Route,
  application: HateoasApplication,
): { variables: PathVariables; query: URLSearchParams } | undefined {
  if (typeof uri !== 'string' || uri.trim() === '') return undefined;
  const { request, base: ownBase } = scopeOf(application);
  const base = new URL(`${request?.absoluteBase ?? ownBase}/`, NO_ORIGIN);
  const url = URL.canParse(uri, base.href) ? new URL(uri, base) : undefined;
  if (!url || !isOwnOrigin(url, base, route, application) || !`${url.pathname}/`.startsWith(base.pathname))
    return undefined;

  const path = url.pathname.slice(base.pathname.length - 1) || '/';
  const found = application.routes
    .match(path, route.httpMethod)
    .find(
      (match) => match.route.controller === route.controller && match.route.methodName === route.methodName,
    );
  return found && { variables: found.variables, query: url.searchParams };
}

function isOwnOrigin(url: URL, base: URL, route: Route, { options }: HateoasApplication): boolean {
  if (url.username || url.password || !/^https?:$/.test(url.protocol)) return false;
  if (route.hosts.length > 0) return route.hosts.some((host) => hostMatches(host, url.hostname));
  return (
    url.origin === base.origin ||
    (options.allowedHosts !== undefined && isAllowedHost(url.host, options.allowedHosts))
  );
}
