const SCHEME = /^[a-z][a-z\d+.-]*:/i;

/** Resolves a reference, or the fixed start of a template: `URL` would encode its braces. */
export function resolveHref(href: string, base: string | undefined, templated: boolean): string {
  if (base === undefined || SCHEME.test(href)) return href;
  const at = templated ? href.indexOf('{') : -1;
  if (at === -1) return resolve(href, base) ?? href;

  const operator = at === 0 ? href[1] : undefined;
  // `{+uri}` may expand to anything, an absolute URL too.
  if (operator === '+') return href;
  if (operator === '?') return base.split(/[?#]/, 1)[0]! + href;
  if (operator === '&' || operator === '#') return base.split('#', 1)[0]! + href;
  if (operator === '/') return (resolve('/', base)?.slice(0, -1) ?? '') + href;
  // The letter stands for the expression, so that the last segment is not taken for a dot segment.
  const start = href.startsWith('//')
    ? new URL(base).protocol + href.slice(0, at)
    : resolve(`${href.slice(0, at)}x`, base)?.slice(0, -1);
  return start === undefined ? href : start + href.slice(at);
}

function resolve(reference: string, base: string): string | undefined {
  try {
    return new URL(reference, base).href;
  } catch {
    return undefined;
  }
}
