import { expect } from 'vitest';
import type { httpClient } from '../support/http.js';

export const HOST = 'localhost:3000';

type Response = Awaited<ReturnType<ReturnType<typeof httpClient>['get']>>;

function parseMessage(code: string) {
  const [head, ...rest] = code.trim().split('\n\n');
  const [first, ...lines] = head!.split('\n');
  const headers = lines
    .map((line) => /^([\w-]+): (.*)/.exec(line)!)
    .map(([, name, value]) => [name!.toLowerCase(), value!]);
  return {
    words: first!.split(' '),
    headers: Object.fromEntries(headers),
    body: rest.join('\n\n') || undefined,
  };
}

/** The request that an `http` block holds, unless it holds an answer. */
export function requestIn(code: string) {
  if (code.startsWith('HTTP/')) return undefined;
  const { words, headers, body } = parseMessage(code);
  return { method: words[0]!, path: words[1]!, headers: { host: HOST, ...headers }, body };
}

/** In a text, "…" stands for any text. Alone, it stands for any value. */
function elide(value: unknown) {
  if (value === '…') return expect.anything();
  if (typeof value !== 'string' || !value.includes('…')) return value;
  const pattern = value.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll('…', '.*');
  return expect.stringMatching(new RegExp(`^${pattern}$`, 's'));
}

const compact = (text: string) => text.trim().replace(/>\s+</g, '><');

/** An `http` block gives a status, some headers and perhaps the body. Any other block is the body of a success. */
export function expectAnswer(response: Response, shown: { language?: string; code: string }, asked: string) {
  const { words, headers, body } =
    shown.language === 'http' ? parseMessage(shown.code) : { words: [], headers: {}, body: shown.code };
  const where = `${asked}\n${response.text}\n`;
  expect(String(response.status), where).toMatch(words[1] ?? /^2/);
  for (const [name, value] of Object.entries(headers))
    expect(response.headers[name], where).toEqual(elide(value));
  if (body === undefined) return;
  if (response.body === undefined) expect(compact(response.text), where).toEqual(elide(compact(body)));
  else expect(response.body, where).toEqual(JSON.parse(body, (_key, value) => elide(value)));
}
