import type { OutgoingRequest } from '../../client/form-request.js';
import { type Exchange, Transport } from '../../client/transport.js';
import { isOwn, webUrl } from './addresses.js';
import { requestHeaders } from './settings.js';

/** What views can ask of the page. */
export interface Actions {
  open(href: string): void;
  send(request: OutgoingRequest): void;
}

/** Every request goes through here, and so to the API's own origin or nowhere. */
export async function call(request: OutgoingRequest, accept?: string): Promise<Exchange> {
  const url = webUrl(request.url);
  if (!url) throw new Error(`Only http and https addresses can be opened, not ${request.url}`);
  if (!isOwn(url))
    throw new Error(`${url.origin} is not this API's origin, so the explorer sends nothing to it.`);
  const headers = { ...requestHeaders(), ...(accept && { accept }) };
  return new Transport(location.origin, {
    headers,
    fetch: (input, init) => fetch(input, { ...init, cache: 'no-store' }),
  }).send({ ...request, url: url.href });
}
