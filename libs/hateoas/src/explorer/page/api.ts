import type { OutgoingRequest } from '../../client/form-request.js';
import { type Exchange, Transport } from '../../client/transport.js';
import { isOwn, webUrl } from './addresses.js';
import { requestHeaders } from './settings.js';

export interface PageRequest extends OutgoingRequest {
  /** The ETag of what the user saw before changing it. */
  readonly ifMatch?: string;
}

/** What views can ask of the page. */
export interface Actions {
  open(href: string): void;
  /** Gives the answer if the API refused the form, and then leaves the page as it is. */
  submit(request: OutgoingRequest): Promise<Exchange | undefined>;
}

export function headersOf({ ifMatch }: PageRequest): Record<string, string> {
  return { ...(ifMatch && { 'if-match': ifMatch }), ...requestHeaders() };
}

/** Every request goes through here, and so to the API's own origin or nowhere. */
export async function call(request: PageRequest, accept?: string): Promise<Exchange> {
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

/** A GET for a part of the page, which has no use for an error's body. */
export async function read(url: string, accept: string): Promise<Exchange> {
  const exchange = await call({ method: 'GET', url }, accept);
  if (!exchange.response.ok) throw new Error(`status ${exchange.response.status}`);
  return exchange;
}
