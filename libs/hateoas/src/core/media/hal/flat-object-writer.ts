// oxlint-disable-next-line no-control-regex -- these are the characters that JSON escapes
const NEEDS_ESCAPE = /["\\\0-\x1f\ud800-\udfff]/;
// Up to this length, a loop is faster than starting the regular expression.
const SHORT = 24;
const MAX_LABELS = 1000;
const MAX_LABEL_LENGTH = 100;
const firstLabels = new Map<string, Label>();
const laterLabels = new Map<string, Label>();

/** All that stands between two values, for each way in which the one may end and the next may start. */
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

  /** @param follows whether it starts with a comma */
  write(follows: boolean, row: unknown): string | undefined {
    if (typeof row !== 'object' || row === null) return undefined;
    if (Array.isArray(row) || 'toJSON' in row || row.valueOf !== Object.prototype.valueOf) return undefined;
    let text = '';
    let count = 0;
    // A quote or, before the first field, a comma is still to be written.
    let owes = follows;
    for (const key in row) {
      // V8 makes this form free inside for-in, but not Object.hasOwn.
      if (!Object.prototype.hasOwnProperty.call(row, key)) continue;
      const value = (row as Record<string, unknown>)[key];
      if (value === undefined) continue;
      const opensQuotes = typeof value === 'string' && !needsEscape(value);
      const json = opensQuotes ? value : toJson(value);
      if (json === undefined) return undefined;
      text = text + this.label(count++, key, owes, opensQuotes) + json;
      owes = opensQuotes;
    }
    return count === 0 ? undefined : owes ? `${text}"` : text;
  }

  private label(position: number, key: string, owes: boolean, opensQuotes: boolean): string {
    let label = this.labels[position];
    if (label?.key !== key) label = this.labels[position] = labelOf(key, position);
    return label.texts[(owes ? 2 : 0) + (opensQuotes ? 1 : 0)]!;
  }
}

function labelOf(key: string, position: number): Label {
  const known = position === 0 ? firstLabels : laterLabels;
  let label = known.get(key);
  if (label) return label;
  const [owed, start] = position === 0 ? [',', '{'] : ['"', ','];
  const name = JSON.stringify(key);
  label = {
    key,
    texts: ['', owed].flatMap((before) => [':', ':"'].map((after) => [before, start, name, after].join(''))),
  };
  // Keys may be data, so there is no end to them.
  if (known.size === MAX_LABELS) known.clear();
  if (key.length <= MAX_LABEL_LENGTH) known.set(key, label);
  return label;
}

export function needsEscape(text: string): boolean {
  if (text.length > SHORT) return NEEDS_ESCAPE.test(text);
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 || code === 0x22 || code === 0x5c || code >= 0xd800) return true;
  }
  return false;
}

function toJson(value: unknown): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? `${value}` : 'null';
  if (typeof value === 'boolean') return value ? 'true' : 'false';
  return typeof value === 'string' || value === null || value instanceof Date
    ? JSON.stringify(value)
    : undefined;
}
