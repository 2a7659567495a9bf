const UNLISTED = Symbol('unlistedFields');

type Holder = Record<string, unknown> & { [UNLISTED]?: readonly string[] };

/** Code can read such a field, and JSON does not have it. */
export function conceal(holder: object, name: string | symbol, value: unknown): void {
  Object.defineProperty(holder, name, { value, enumerable: false, writable: true, configurable: true });
}

/** Names the concealed fields that are data, which an interceptor may need for a check. */
export function markUnlisted(holder: object, names: readonly string[]): void {
  if (names.length > 0) conceal(holder, UNLISTED, names);
}

/** Gives them to a serializer's copy, so that the interceptors on both sides of it can read them. */
export function keepUnlisted(original: object, copy: object): void {
  const names = (original as Holder)[UNLISTED]?.filter((name) => !(name in copy));
  if (!names || !Object.isExtensible(copy)) return;
  for (const name of names) conceal(copy, name, (original as Holder)[name]);
  markUnlisted(copy, names);
}
