const UNRESERVED = /^[\w.~-]*$/;

/** Percent-encodes one ASCII character. */
export function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/** Encodes all but the unreserved characters, as the expansion of `{name}` does. */
export function encodeComponent(text: string): string {
  return UNRESERVED.test(text) ? text : encodeURIComponent(text).replace(/[!'()*]/g, percentEncode);
}

/** Encodes what may not stand in a URI, and leaves delimiters and existing escapes as they are. */
export function encodeIllegalCharacters(uri: string): string {
  return uri.replace(/[^\w.~:/?#[\]@!$&'()*+,;=%-]+|%(?![\da-f]{2})/gi, encodeAnyText);
}

/** Like `encodeComponent`, but half a surrogate pair becomes U+FFFD and not an error. */
export function encodeAnyText(text: string): string {
  return UNRESERVED.test(text) ? text : encodeComponent(text.replace(/\p{Surrogate}/gu, '\uFFFD'));
}

/** Gives `undefined` where an escape is malformed. */
export function tryDecode(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** The part of a URI or template after its scheme and authority. */
export function withoutOrigin(uri: string): string {
  return uri.replace(/^(?:[a-z][a-z\d+.-]*:)?\/\/[^/?#]*/i, '');
}

/** Takes linear time, which `/\/+$/` does not. */
export function withoutTrailingSlashes(path: string): string {
  let end = path.length;
  while (path[end - 1] === '/') end--;
  return path.slice(0, end);
}

/** Whether JSON can hold the text as it is, which the writer assumes of every link that has an origin. */
export function needsNoEscaping(href: string): boolean {
  return /^[!#-[\]-~]*$/.test(href);
}
