import type { OutgoingRequest } from '../../../client/http/transport.js';
import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { type Exchange, Transport } from '../../../client/http/transport.js';
import { isOwn, webUrl } from './addresses.js';
import { documentOf, resourceOf } from './answers.js';
import { requestHeaders } from './settings.js';

export interface Answer extends Exchange {
  readonly request: OutgoingRequest;
  readonly milliseconds: number;
  /** The URI of what it shows. After a write, that may be another than the request's. */
  readonly resource: string;
  /** None where the body cannot be read as one. */
  readonly document: ReadDocument | undefined;
}

export function headersOf({ ifMatch }: OutgoingRequest): Record<string, string> {
  return { ...(ifMatch && { 'if-match': ifMatch }), ...requestHeaders() };
}

/** Every request goes through here, and so to the API's own origin or nowhere. */
async function call(request: OutgoingRequest, accept?: string): Promise<Exchange> {
  const url = webUrl(request.url);
  if (!url) throw new Error(`Only http and https addresses can be opened, not ${request.url}`);
  if (!isOwn(url))
    throw new Error(`${url.origin} is not this API's origin, so the explorer sends nothing to it.`);
  const headers = { ...headersOf(request), ...(accept && { accept }) };
  return new Transport(location.origin, {
    headers,
    fetch: (input, init) => fetch(input, { ...init, cache: 'no-store' }),
  }).send({ ...request, url: url.href });
}

export async function ask(request: OutgoingRequest): Promise<Answer> {
  const started = performance.now();
  const exchange = await call(request);
  return {
    ...exchange,
    request,
    milliseconds: performance.now() - started,
    resource: exchange.response.ok && request.method !== 'GET' ? resourceOf(exchange) : exchange.url,
    document: documentOf(exchange),
  };
}

/** A GET for a part of the page, which has no use for an error's body. */
export async function read(url: string, accept: string): Promise<Exchange> {
  const exchange = await call({ method: 'GET', url }, accept);
  if (!exchange.response.ok) throw new Error(`status ${exchange.response.status}`);
  return exchange;
}
