import type { Link } from '../../core/link/link.js';
import type { ReadDocument } from '../documents/hal-document.js';
import { HttpError } from './http-error.js';
import { expandChecked } from '../documents/loose-template.js';
import { readResponse } from './read-response.js';
import { type Exchange, type OutgoingRequest, Transport, type TransportOptions } from './transport.js';

export interface TraversonOptions extends TransportOptions {
  /** Makes it an error to give a value or a variable that the form or the template does not offer. */
  strict?: boolean;
}

/** @internal A document, and the response that it came in. */
export interface Place {
  readonly document: ReadDocument;
  readonly url: string;
  readonly response: Response;
  /** Whether it answers a GET. */
  readonly wasRead: boolean;
  readonly isEmbedded: boolean;
  /** The link whose target an embedded document is a copy of. */
  readonly link?: Link;
}

/** @internal The requests of one `Traverson`, and of all that comes from it. */
export class Connection {
  readonly strict: boolean;

  constructor(
    origin: string,
    options: TraversonOptions,
    private readonly transport: Pick<Transport, 'send' | 'cache'> = new Transport(origin, options),
  ) {
    this.strict = options.strict ?? false;
  }

  /** A browser would answer "get it again" from its cache, with the same outdated copy. */
  noteConflict(): void {
    this.transport.cache = 'no-cache';
  }

  async load(url: string): Promise<Place> {
    return placeOf(await this.send({ method: 'GET', url }), true);
  }

  async send(request: OutgoingRequest): Promise<Exchange> {
    const exchange = await this.transport.send(request);
    const { ok, status } = exchange.response;
    if (ok) return exchange;
    const what = `${request.method} ${exchange.url} answered ${status}`;
    throw new HttpError(what, status, new TextDecoder().decode(exchange.bytes));
  }
}

/** @internal */
export function placeOf(exchange: Exchange, wasRead: boolean): Place {
  const { url, response } = exchange;
  try {
    return { document: readResponse(exchange), url, response, wasRead, isEmbedded: false };
  } catch (cause) {
    throw new Error(
      `Cannot read ${url} (${response.headers.get('content-type') ?? 'no content type'}). ${(cause as Error).message}`,
      { cause },
    );
  }
}

/** @internal */
export function embeddedIn(place: Place, document: ReadDocument, link?: Link): Place {
  return { ...place, document, isEmbedded: true, link };
}

/** @internal */
export function urlOf(link: Link, base: string, variables: Record<string, unknown> = {}): string {
  return link.templated
    ? new URL(expandChecked(link.href, variables, `follow "${link.rel}"`), base).href
    : link.href;
}
