import { tooLarge } from './limits.js';

export function isBytes(source: unknown): source is ArrayBufferView | ArrayBuffer {
  return ArrayBuffer.isView(source) || source instanceof ArrayBuffer;
}

/**
 * The text of a document, without its byte-order mark.
 * @param declared the encoding to use where the bytes do not show theirs
 */
export function decodeText(
  source: string | ArrayBufferView | ArrayBuffer,
  maxBytes: number,
  declared = 'utf-8',
): string {
  if (typeof source === 'string') {
    // A character takes at most three bytes, so most texts need no measuring.
    if (
      source.length > maxBytes ||
      (source.length * 3 > maxBytes && new TextEncoder().encode(source).length > maxBytes)
    )
      throw tooLarge(maxBytes);
    return source.startsWith('\uFEFF') ? source.slice(1) : source;
  }
  if (source.byteLength > maxBytes) throw tooLarge(maxBytes);
  const bytes =
    source instanceof ArrayBuffer
      ? new Uint8Array(source)
      : new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  const encoding = markedEncoding(bytes) ?? declared;
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new SyntaxError(
      `The document cannot be read as ${encoding.toUpperCase()}. Save it as UTF-8, or pass it as text.`,
      { cause },
    );
  }
}

/** JSON and XML start with an ASCII character, so zero bytes show UTF-16 even with no mark. */
function markedEncoding([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return 'utf-32';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return first === 0xef && second === 0xbb && third === 0xbf ? 'utf-8' : undefined;
}
