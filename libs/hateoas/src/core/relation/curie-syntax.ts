/** `shop` for `shop:orders`; none for a plain name or a URL. */
export function prefixOf(rel: string): string | undefined {
  const colon = rel.indexOf(':');
  return colon > 0 && rel[colon + 1] !== '/' ? rel.slice(0, colon) : undefined;
}

/** `orders` for `shop:orders`. */
export function withoutPrefix(rel: string): string {
  const prefix = prefixOf(rel);
  return prefix === undefined ? rel : rel.slice(prefix.length + 1);
}
