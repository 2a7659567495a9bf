import type { Link } from '../core/link/link.js';
import { formRequest, type OutgoingRequest } from './form-request.js';
import type { HalDocument, ReadDocument } from './hal-document.js';
import { HttpError } from './http-error.js';
import { expandChecked } from './loose-template.js';
import { readResponse } from './read-response.js';
import { embedsMembers, type Target, targetsOf } from './rel-targets.js';
import { type Exchange, Transport, type TransportOptions } from './transport.js';

interface Hop {
  rel: string;
  variables?: Record<string, unknown>;
  /** Picks among the links of the rel by their `name`. */
  name?: string;
  /** Picks among them by position, from 0. */
  index?: number;
}

interface Place {
  readonly document: ReadDocument;
  /** Of the response that the document came in. */
  readonly url: string;
  readonly isEmbedded: boolean;
}

/**
 * Follows rels from a start URL. It is immutable, and sends nothing before `get`, `items` or `submit`.
 * @example await new Traverson(url).follow('orders', { rel: 'find', variables: { id: 7 } }).get()
 */
export class Traverson {
  private readonly url: string;
  private readonly transport: Transport;
  private hops: readonly Hop[] = [];

  /** @param url absolute, or in a browser relative to the page */
  constructor(
    url: string,
    private readonly options: TransportOptions = {},
  ) {
    const page = (globalThis as { location?: { href: string } }).location?.href;
    if (!URL.canParse(url, page))
      throw new TypeError(`Traverson needs an absolute URL to start from, but got "${url}".`);
    const start = new URL(url, page);
    this.url = start.href;
    this.transport = new Transport(start.origin, options);
  }

  /** Adds hops. Where a rel has several links it takes the first, unless `name` or `index` picks another. */
  follow(...hops: (string | Hop)[]): Traverson {
    const next = new Traverson(this.url, this.options);
    next.hops = [...this.hops, ...hops.map((hop) => (typeof hop === 'string' ? { rel: hop } : hop))];
    return next;
  }

  async get<T = Record<string, unknown>>(): Promise<HalDocument<T>> {
    return (await this.walk()).document as HalDocument<T>;
  }

  /**
   * The items of every page: those of the rel, or else all that is embedded or linked as `item`.
   * @param options `next` is the rel of the following page
   */
  async *items<T = Record<string, unknown>>(
    rel?: string,
    options: { next?: string } = {},
  ): AsyncIterable<HalDocument<T>> {
    const seen = new Set<string>();
    let page = await this.walk();
    for (;;) {
      const { document, url, isEmbedded } = page;
      const self = document.getLink('self');
      if (!isEmbedded) seen.add(url);
      if (self) seen.add(self.href);
      yield* this.itemsOf(page, rel) as AsyncIterable<HalDocument<T>>;

      const link = document.getLink(options.next ?? 'next');
      const next = link && toUrl(link, {}, url);
      if (next === undefined || seen.has(next)) return;
      page = await this.load(next);
      if (seen.has(page.url)) return;
      seen.add(next);
    }
  }

  /** Submits a HAL-FORMS template. It gives the answer, or for a 201 with no body the resource at its `Location`. */
  async submit(template: string, values: object = {}): Promise<HalDocument | undefined> {
    let place = await this.walk();
    const formIn = ({ document }: Place): HalDocument['forms'][number] | undefined =>
      document.forms.find(({ name }) => name === template);
    const self = place.document.getLink('self');
    // An embedded copy may be a preview without its forms.
    if (!formIn(place) && place.isEmbedded && self) place = await this.load(toUrl(self, {}, place.url));
    const form = formIn(place);
    if (!form)
      throw new Error(
        `${place.url} has no form "${template}". On offer: ${listed(place.document.forms.map(({ name }) => name))}.`,
      );

    const exchange = await this.send(formRequest(form, values));
    if (exchange.bytes.length > 0) return read(exchange);
    const location = exchange.response.status === 201 ? exchange.response.headers.get('location') : null;
    return location === null ? undefined : (await this.load(new URL(location, exchange.url).href)).document;
  }

  private async walk(): Promise<Place> {
    let place = await this.load(this.url);
    for (const [step, hop] of this.hops.entries()) {
      const { rel, variables = {} } = hop;
      const { document, url } = place;
      const { link, embedded } = pick(document, hop) ?? {};
      if (embedded && !(link && Object.keys(variables).length > 0))
        place = { document: embedded, url, isEmbedded: true };
      else if (link) place = await this.load(toUrl(link, variables, url));
      else
        throw new Error(
          `Cannot follow "${rel}", hop ${step + 1} of ${this.hops.length}: ${url} ${whatIsMissing(document, hop)}.`,
        );
    }
    return place;
  }

  private async *itemsOf({ document, url }: Place, rel: string | undefined): AsyncIterable<HalDocument> {
    const all = document.getEmbedded(rel);
    if (all.length > 0 && (rel === undefined || embedsMembers(document, rel))) return yield* all;
    const targets = targetsOf(document, rel ?? 'item');
    if (
      rel !== undefined &&
      targets.length === 0 &&
      document.embeddedRels(rel).length === 0 &&
      document.getEmbedded().length > 0
    ) {
      throw new Error(
        `${url} embeds nothing under "${rel}". On offer: ${listed([...document.parts.embedded.keys()])}.`,
      );
    }
    for (const { link, embedded } of targets) {
      if (embedded) yield embedded;
      else if (!link!.templated) yield (await this.load(link!.href)).document;
    }
  }

  private async load(url: string): Promise<Place> {
    const exchange = await this.send({ method: 'GET', url });
    return { document: read(exchange), url: exchange.url, isEmbedded: false };
  }

  private async send(request: OutgoingRequest): Promise<Exchange> {
    const exchange = await this.transport.send(request);
    const { ok, status } = exchange.response;
    if (!ok)
      throw new HttpError(
        `${request.method} ${exchange.url}`,
        status,
        new TextDecoder().decode(exchange.bytes),
      );
    return exchange;
  }
}

function read(exchange: Exchange): ReadDocument {
  try {
    return readResponse(exchange);
  } catch (cause) {
    throw new Error(
      `Cannot read ${exchange.url} (${exchange.response.headers.get('content-type') ?? 'no content type'}). ${(cause as Error).message}`,
      { cause },
    );
  }
}

function pick(document: ReadDocument, { rel, name, index }: Hop): Target | undefined {
  if (name === undefined && index === undefined && embedsMembers(document, rel))
    return { link: document.getLink(rel) };
  const targets =
    embedsMembers(document, rel) && name === undefined
      ? document.getEmbedded(rel).map((embedded): Target => ({ embedded }))
      : targetsOf(document, rel);
  const nameOf = ({ link, embedded }: Target): string | undefined =>
    (link ?? embedded!.getLink('self'))?.name;
  return targets.filter((each) => name === undefined || nameOf(each) === name)[index ?? 0];
}

function whatIsMissing(document: ReadDocument, { rel, name, index }: Hop): string {
  const targets = targetsOf(document, rel);
  if (targets.length === 0) return `has no such rel. On offer: ${listed(document.rels)}`;
  if (name === undefined) return `has ${targets.length} of that rel, so none at index ${index}`;
  return `has no such link named "${name}". On offer: ${listed(targets.flatMap(({ link }) => link?.name ?? []))}`;
}

function toUrl(link: Link, variables: Record<string, unknown>, base: string): string {
  return link.templated
    ? new URL(expandChecked(link.href, variables, `follow "${link.rel}"`), base).href
    : link.href;
}

function listed(names: readonly string[]): string {
  return names.join(', ') || '(nothing)';
}
