import { DEFAULT_MAX_BYTES, tooLarge } from '../documents/limits.js';

export const ACCEPT = 'application/prs.hal-forms+json, application/hal+json;q=0.9, application/json;q=0.8';
const MAX_REDIRECTS = 20;

export interface TransportOptions {
  fetch?: typeof fetch;
  /** Sent to the origin of the start URL, and to no other. */
  headers?: Record<string, string>;
  /** For each request, with its redirects and its body. 30 seconds by default. */
  timeoutMs?: number;
}

export interface OutgoingRequest {
  readonly method: string;
  readonly url: string;
  readonly contentType?: string;
  readonly body?: string | FormData;
  readonly ifMatch?: string;
}

export interface Exchange {
  /** After redirects. */
  readonly url: string;
  readonly response: Response;
  readonly bytes: Uint8Array;
}

/** Sends requests, and follows redirects itself, because `fetch` would take most headers along to another origin. */
export class Transport {
  /** How a browser is to use its cache. */
  cache?: 'no-cache';

  constructor(
    private readonly origin: string,
    private readonly options: TransportOptions,
  ) {
    const { timeoutMs } = options;
    if (timeoutMs !== undefined && !(timeoutMs > 0 && timeoutMs < 2 ** 31)) {
      throw new RangeError(`The option timeoutMs must be a positive number below 2^31, but is ${timeoutMs}.`);
    }
  }

  async send(request: OutgoingRequest, accept = ACCEPT): Promise<Exchange> {
    const { timeoutMs = 30_000 } = this.options;
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), timeoutMs);
    try {
      const { url, response } = await this.followRedirects(request, accept, timeout.signal);
      return { url, response, bytes: await readBody(response) };
    } catch (cause) {
      const { message, cause: inner } = cause as Error;
      const reason = timeout.signal.aborted
        ? `timed out after ${timeoutMs} ms`
        : `failed: ${message}${inner instanceof Error ? ` (${inner.message})` : ''}`;
      throw new Error(`${request.method} ${request.url} ${reason}`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  private async followRedirects(
    first: OutgoingRequest,
    accept: string,
    signal: AbortSignal,
  ): Promise<{ url: string; response: Response }> {
    let request = first;
    for (let count = 0; count <= MAX_REDIRECTS; count++) {
      const response = await this.fetch(request, accept, signal);
      const { status } = response;
      const location = [301, 302, 303, 307, 308].includes(status) ? response.headers.get('location') : null;
      if (location === null) return { url: response.url || request.url, response };
      await response.body?.cancel();
      const url = new URL(location, request.url).href;
      const becomesGet = status === 303 || (status < 303 && request.method === 'POST');
      request = becomesGet ? { method: 'GET', url } : { ...request, url };
    }
    throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
  }

  private async fetch(
    { method, url, contentType, body, ifMatch }: OutgoingRequest,
    accept: string,
    signal: AbortSignal,
  ): Promise<Response> {
    const { protocol, origin } = new URL(url);
    if (protocol !== 'http:' && protocol !== 'https:')
      throw new Error('only http and https links can be followed');
    const page = (globalThis as { location?: { origin?: string } }).location?.origin;
    const cache = page !== undefined && this.cache && { cache: this.cache };
    const send = (own: Record<string, string>, init: RequestInit): Promise<Response> => {
      const headers = new Headers({ accept, ...(ifMatch && { 'if-match': ifMatch }) });
      for (const [name, value] of Object.entries(own)) headers.set(name, value);
      // Only the body decides its type. `fetch` labels multipart data itself, with the boundary.
      if (contentType) headers.set('content-type', contentType);
      else headers.delete('content-type');
      return (this.options.fetch ?? fetch)(url, { method, body, headers, signal, ...cache, ...init });
    };
    const own = origin === this.origin ? (this.options.headers ?? {}) : {};

    // A browser does not show where a redirect leads, but it can be told to stay on the page's origin.
    if (page !== undefined && Object.keys(own).length === 0) return send(own, {});
    if (page === origin) return send(own, { mode: 'same-origin' });
    const response = await send(own, { redirect: 'manual' });
    if (response.type !== 'opaqueredirect') return response;
    if (method !== 'GET') throw new Error('it redirects, and the browser does not say where');
    return send({}, {});
  }
}

async function readBody(response: Response): Promise<Uint8Array> {
  const reader = (response.body as ReadableStream<Uint8Array<ArrayBuffer>> | null)?.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  const announced = Number(response.headers.get('content-length'));
  while (reader) {
    if (Math.max(size, announced) > DEFAULT_MAX_BYTES) {
      await reader.cancel();
      throw tooLarge(DEFAULT_MAX_BYTES);
    }
    const { done, value } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.length;
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}
