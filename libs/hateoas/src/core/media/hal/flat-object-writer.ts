// oxlint-disable-next-line no-control-regex -- these are the characters that JSON escapes
const NEEDS_ESCAPE = /["\\\0-\x1f\ud800-\udfff]/;

interface Label {
  readonly key: string;
  readonly texts: string[];
}

/**
 * Writes rows as `JSON.stringify` does, but without the closing brace, and faster, because rows share their keys.
 * It handles only what is simple, and gives `undefined` for the rest.
 */
export class FlatObjectWriter {
  private readonly labels: Label[] = [];

  open(row: object): string | undefined {
    if (Array.isArray(row) || 'toJSON' in row || row.valueOf !== Object.prototype.valueOf) return undefined;
    let text = '';
    let count = 0;
    let inQuotes = false;
    for (const key in row) {
      // V8 makes this form free inside for-in, but not Object.hasOwn.
      if (!Object.prototype.hasOwnProperty.call(row, key)) continue;
      const value = (row as Record<string, unknown>)[key];
      if (value === undefined) continue;
      const opensQuotes = typeof value === 'string' && !NEEDS_ESCAPE.test(value);
      const json = opensQuotes ? value : toJson(value);
      if (json === undefined) return undefined;
      text = text + this.label(count++, key, inQuotes, opensQuotes) + json;
      inQuotes = opensQuotes;
    }
    return count === 0 ? undefined : inQuotes ? `${text}"` : text;
  }

  /** All that stands between two values, as one piece. */
  private label(position: number, key: string, closesQuotes: boolean, opensQuotes: boolean): string {
    let label = this.labels[position];
    if (label?.key !== key) label = this.labels[position] = { key, texts: ['', '', '', ''] };
    return (label.texts[(closesQuotes ? 2 : 0) + (opensQuotes ? 1 : 0)] ||= [
      closesQuotes ? '"' : '',
      position === 0 ? '{' : ',',
      JSON.stringify(key),
      opensQuotes ? ':"' : ':',
    ].join(''));
  }
}

function toJson(value: unknown): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? `${value}` : 'null';
  if (typeof value === 'boolean') return value ? 'true' : 'false';
  return typeof value === 'string' || value === null || value instanceof Date
    ? JSON.stringify(value)
    : undefined;
}
