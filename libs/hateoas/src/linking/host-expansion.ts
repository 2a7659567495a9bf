import { parse, pathToRegexp, type Token } from 'path-to-regexp';
import { describeValue } from '../core/link/describe-value.js';
import { variableSpelling } from '../core/link/uri-template.js';
import { uriText } from '../core/link/uri-value.js';
import { linkError } from '../routes/link-error.js';
import type { Expansion } from './expansion.js';

const BASE = /^(?:(https?:)\/\/(\[.*\]|[^:/]*)(:\d+)?)?(.*)$/;

/** The base URL for a controller with `host`: the given one, with its host replaced where it does not fit. */
export function expandHost(base: string, expansion: Expansion): string {
  const { route, request } = expansion;
  const passesHost = route.parameters.some(
    ({ source, index }) => source === 'host' && expansion.args[index] !== undefined,
  );
  const takesHost = route.parameters.some(({ source }) => source === 'host');
  const [, scheme = '', baseHost, port = '', prefix = ''] = BASE.exec(base)!;
  const current = request?.http.hostname ?? baseHost;
  const fitting = current === undefined ? undefined : route.hosts.find((host) => hostMatches(host, current));
  if (fitting && (fitting instanceof RegExp || !takesHost) && !passesHost) return base;

  const pattern =
    typeof fitting === 'string' ? fitting : route.hosts.find((host) => typeof host === 'string');
  if (pattern === undefined) {
    throw linkError(
      route.name,
      'its host is a RegExp that the current request does not match. Write the host as text.',
    );
  }
  const host = fill(parse(pattern).tokens, expansion);
  if (host === current) return base;
  // Relative links have no base to take the port from.
  const ownPort = baseHost === undefined ? (/:\d+$/.exec(request?.http.headers.host ?? '')?.[0] ?? '') : port;
  return `${scheme}//${host}${ownPort}${prefix}`;
}

export function hostMatches(host: string | RegExp, hostname: string): boolean {
  return hostname.search(typeof host === 'string' ? pathToRegexp(host).regexp : host) !== -1;
}

/** What Nest gives a request to that host as `request.hosts`. */
export function hostVariables(hosts: readonly (string | RegExp)[], hostname: string): Record<string, string> {
  const host = hosts.find((each) => hostMatches(each, hostname));
  if (typeof host !== 'string') return { ...(host && hostname.match(host)?.groups) };
  const { regexp, keys } = pathToRegexp(host);
  const [, ...values] = regexp.exec(hostname)!;
  return Object.fromEntries(
    keys.flatMap(({ name }, at) => (values[at] === undefined ? [] : [[name, values[at]]])),
  );
}

function fill(tokens: Token[], expansion: Expansion): string {
  return tokens
    .map((token) => {
      if (token.type === 'text') return token.value;
      if (token.type !== 'group') return hostLabel(token.name, expansion);
      const isFilled = token.tokens.some((each) => 'name' in each && hostValue(each.name, expansion) != null);
      return isFilled ? fill(token.tokens, expansion) : '';
    })
    .join('');
}

function hostValue(name: string, { route, args, request }: Expansion): unknown {
  const parameters = route.parameters.filter(({ source }) => source === 'host');
  const named = parameters.find((each) => each.name === name);
  if (named) return args[named.index];
  const whole = parameters.find((each) => each.name === undefined);
  return (
    (whole && (args[whole.index] as Record<string, unknown> | undefined)?.[name]) ??
    request?.http.hosts?.[name]
  );
}

function hostLabel(name: string, expansion: Expansion): string {
  const value = hostValue(name, expansion);
  if (value === undefined && expansion.mode !== 'uri') {
    expansion.templated = true;
    return `{${variableSpelling(name)}}`;
  }
  const text = value == null ? undefined : uriText(value);
  if (text !== undefined && /^[\w-]+(?:\.[\w-]+)*$/.test(text)) return text;
  throw linkError(
    expansion.route.name,
    `host variable "${name}" is ${describeValue(value)}. Pass letters, digits and hyphens.`,
  );
}
