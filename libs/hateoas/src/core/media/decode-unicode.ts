import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';

/** The Encoding Standard's `decode`: UTF-16 after its byte-order mark, as PowerShell saves files, and otherwise UTF-8. */
export function decodeUnicode(bytes: Uint8Array): string {
  return legacyHookDecode(bytes);
}
