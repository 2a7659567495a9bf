const { start = '/', ownPath = '' } = document.body.dataset;
const proxyPrefix = location.pathname.endsWith(ownPath) ? location.pathname.slice(0, -ownPath.length) : '';

export const START = proxyPrefix + start;

/** `undefined` for anything but http and https, such as `javascript:`. */
export function webUrl(href: string, base = location.origin + START): URL | undefined {
  const url = URL.canParse(href, base) ? new URL(href, base) : undefined;
  return url && /^https?:$/.test(url.protocol) ? url : undefined;
}

export function isOwn(url: URL): boolean {
  return url.origin === location.origin;
}

/** Without the origin, where it is the API's own. Braces and escapes stay as they are. */
export function shortened(href: string): string {
  const path = href.startsWith(`${location.origin}/`) ? href.slice(location.origin.length) : href;
  return path.startsWith('//') ? href : path;
}

/** The explorer's own address for a URI: all that a shared URL holds. */
export function hashFor(href: string): string {
  return `#${shortened(href)}`;
}

export function hrefInHash(): string {
  return location.hash.slice(1) || START;
}

/** One segment up, and without the query. */
export function parentOf(href: string): string | undefined {
  const url = webUrl(href);
  return url && url.origin + (url.pathname.replace(/\/[^/]*\/?$/, '') || '/');
}

/** Whether two addresses name one resource, whatever their queries. */
export function isSameResource(left: string | undefined, right: string | undefined): boolean {
  const [one, other] = [left, right].map((href) => (href === undefined ? undefined : webUrl(href)));
  return !!one && one.origin === other?.origin && one.pathname === other.pathname;
}
