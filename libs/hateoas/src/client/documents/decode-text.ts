import { tooLarge } from './limits.js';

export function isBytes(source: unknown): source is Uint8Array {
  return ArrayBuffer.isView(source) || source instanceof ArrayBuffer;
}

/** The text of a document, without its byte-order mark. */
export function decodeText(source: string | Uint8Array, maxBytes: number, decode = decodeUtf8): string {
  if (typeof source !== 'string') {
    if (source.byteLength > maxBytes) throw tooLarge(maxBytes);
    return decode(source);
  }
  // A character takes at most three bytes, so most texts need no measuring.
  if (
    source.length > maxBytes ||
    (source.length * 3 > maxBytes && new TextEncoder().encode(source).length > maxBytes)
  )
    throw tooLarge(maxBytes);
  return source.startsWith('\uFEFF') ? source.slice(1) : source;
}

/** JSON is UTF-8, whatever its `charset` says (RFC 8259). */
function decodeUtf8(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new SyntaxError('The document cannot be read as UTF-8. Save it as UTF-8, or pass it as text.', {
      cause,
    });
  }
}
