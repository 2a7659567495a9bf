export interface ReadOptions {
  /** What relative hrefs resolve against. */
  baseUrl?: string;
  /** 64 MB by default, and 8 MB for HAL+XML. */
  maxBytes?: number;
  /** How deep resources and data may nest. 64 by default. */
  maxDepth?: number;
}

export const DEFAULT_MAX_BYTES = 64 * 1024 * 1024;
const DEFAULT_MAX_DEPTH = 64;

export function limitsOf({ maxBytes = DEFAULT_MAX_BYTES, maxDepth = DEFAULT_MAX_DEPTH }: ReadOptions): {
  maxBytes: number;
  maxDepth: number;
} {
  for (const [name, value] of Object.entries({ maxBytes, maxDepth })) {
    if (!(value >= 1)) throw new RangeError(`The option ${name} must be at least 1, but is ${value}.`);
  }
  return { maxBytes, maxDepth };
}

export function tooLarge(maxBytes: number): RangeError {
  return new RangeError(`The document is larger than the limit of ${maxBytes} bytes (maxBytes).`);
}

export function tooDeep(maxDepth: number, place: string): RangeError {
  return new RangeError(
    `The document nests deeper than the limit of ${maxDepth} levels (maxDepth), at ${place}.`,
  );
}

/** Refuses runaway nesting before JSON.parse builds it. An embedded resource takes up to three brackets. */
export function checkBrackets(json: string, maxDepth: number): void {
  const most = 3 * maxDepth + 8;
  let depth = 0;
  let inString = false;
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (inString) {
      if (character === '\\') index++;
      else if (character === '"') inString = false;
    } else if (character === '"') inString = true;
    else if (character === '}' || character === ']') depth--;
    else if ((character === '{' || character === '[') && ++depth > most)
      throw tooDeep(maxDepth, `character ${index}`);
  }
}

export function checkDataDepth(value: unknown, depth: number, maxDepth: number, place: () => string): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > maxDepth) throw tooDeep(maxDepth, place());
  for (const member of Object.values(value)) checkDataDepth(member, depth + 1, maxDepth, place);
}
