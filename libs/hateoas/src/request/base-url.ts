import { BadRequestException } from '@nestjs/common';
import { describeValue } from '../core/link/describe-value.js';
import { encodeIllegalCharacters, withoutOrigin, withoutTrailingSlashes } from '../core/link/uri-encoding.js';
import { headerText, type HttpRequest } from '../nest/http-request.js';
import { forwardedOrigin, forwardedPrefix, malformed, type Stated } from './forwarded-headers.js';
import type { HateoasOptions } from './hateoas-options.js';
import { isAllowedHost, parseHost } from './host.js';

/** What stands before a route's path in this request's links. A malformed header gives a 400. */
export function baseUrlOf(
  request: HttpRequest,
  options: HateoasOptions,
  { mountPath = '', pathOnly = false } = {},
): string {
  const { baseUrl } = options;
  if (baseUrl !== undefined) {
    const given = typeof baseUrl === 'function' ? baseUrl(request) : baseUrl;
    const base = normalizeBaseUrl(given);
    if (base !== undefined) return pathOnly ? withoutOrigin(base) : base;
    // If the function passed on a bad header, the fault is the client's.
    requestOrigin(request, options);
    throw new TypeError(
      `The baseUrl function must give an http or https URL with no query, but gave ${describeValue(given)}.`,
    );
  }
  const prefix =
    (options.trustForwardedHeaders ? forwardedPrefix(request) : '') +
    (mountPath && encodeIllegalCharacters(mountPath));
  return pathOnly ? prefix : requestOrigin(request, options) + prefix;
}

/** An absolute URL or a path, encoded and with no slash at its end; `undefined` if it cannot be a base. */
export function normalizeBaseUrl(text: unknown): string | undefined {
  if (typeof text !== 'string' || /[?#\\]/.test(text)) return undefined;
  if (/^\/(?!\/)/.test(text)) return withoutTrailingSlashes(encodeIllegalCharacters(text));
  if (!/^\s*https?:\/\//i.test(text) || !URL.canParse(text)) return undefined;
  const { origin, host, pathname, username, password } = new URL(text);
  if (username || password || !parseHost(host)) return undefined;
  return origin + withoutTrailingSlashes(encodeIllegalCharacters(pathname));
}

/** The protocol and host that the client used, checked against `allowedHosts`. */
export function requestOrigin(
  request: HttpRequest,
  { trustForwardedHeaders, allowedHosts }: HateoasOptions,
): string {
  const forwarded = trustForwardedHeaders ? forwardedOrigin(request) : {};
  const statedProtocol = forwarded.protocol ?? {
    value: request.protocol ?? 'http',
    header: 'X-Forwarded-Proto',
  };
  const protocol = statedProtocol.value.toLowerCase();
  if (protocol !== 'http' && protocol !== 'https') throw malformed(statedProtocol, 'http or https');

  const statedHost = forwarded.host ?? { value: adapterHost(request), header: 'Host' };
  const host = parseHost(statedHost.value);
  if (!host) throw malformed(statedHost, 'a host name with an optional port');
  const defaultPort = protocol === 'https' ? 443 : 80;
  const port = forwarded.port ? parsePort(forwarded.port) : (host.port ?? defaultPort);
  const authority = port === defaultPort ? host.name : `${host.name}:${port}`;

  if (allowedHosts && !isAllowedHost(authority, allowedHosts, defaultPort)) {
    throw new BadRequestException(
      `The ${statedHost.header} header gives "${authority}", which this server does not answer for.`,
    );
  }
  return `${protocol}://${authority}`;
}

function adapterHost(request: HttpRequest): string {
  const host = request.host;
  if (host !== undefined) return host;
  // Nest's Node adapter gives only the name.
  const { hostname } = request;
  const stated = ['x-forwarded-host', 'host'].map(
    (name) => headerText(request, name)?.split(',', 1)[0]!.trim() ?? '',
  );
  if (hostname === undefined) return stated[1]!;
  // The forwarded host counts only where the adapter has trusted it, and so gives a name that Host lacks.
  const hasName = (header: string): boolean => header === hostname || header.startsWith(`${hostname}:`);
  return stated.findLast(hasName) ?? hostname;
}

function parsePort(stated: Stated): number {
  const port = /^\d{1,5}$/.test(stated.value) ? Number(stated.value) : 0;
  if (port < 1 || port > 65535) throw malformed(stated, 'a port from 1 to 65535');
  return port;
}
