import { type IncomingMessage, request } from 'node:http';
import { text as readText } from 'node:stream/consumers';

/** Unlike fetch, it sends a path and a Host header exactly as given. It talks to `base` alone. */
export function httpClient(base: string) {
  const { hostname, port, origin } = new URL(base);

  async function send(method: string, target: string, data?: unknown, headers: Record<string, string> = {}) {
    const path = target.startsWith(origin) ? target.slice(origin.length) : target;
    if (!path.startsWith('/')) throw new Error(`${target} is not on ${origin}`);
    const payload = typeof data === 'object' ? JSON.stringify(data) : (data as string | undefined);
    const all = { ...(payload !== undefined && { 'content-type': 'application/json' }), ...headers };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request({ hostname, port, path, method, headers: all }, resolve).on('error', reject).end(payload);
    });
    const text = await readText(response);
    const type = response.headers['content-type']?.split(';')[0];
    const body: any = text && type?.endsWith('json') ? JSON.parse(text) : undefined;
    return {
      status: response.statusCode,
      headers: response.headers as Record<string, string>,
      type,
      text,
      body,
    };
  }

  const get = (target: string, headers?: Record<string, string>) => send('GET', target, undefined, headers);
  return {
    send,
    get,
    json: async (target: string, headers?: Record<string, string>) => (await get(target, headers)).body,
  };
}
