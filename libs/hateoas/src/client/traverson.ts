import type { Link } from '../core/link/link.js';
import { Connection, embeddedIn, type Place, type TraversonOptions } from './http/connection.js';
import { type HalDocument, ReadDocument } from './documents/hal-document.js';
import type {
  AfterHops,
  AnswerTo,
  AnyEmbedded,
  CheckedHops,
  ContentOf,
  EmbeddedAt,
  EmbeddedRel,
  FollowedRel,
  FormName,
  FormValues,
  Given,
  Hop,
  ItemAt,
  ItemOf,
  LinkRel,
  NotGiven,
} from './resource-types.js';
import { submit } from './submitting/submit.js';
import { walk, walkItems } from './walk.js';

/** A document that a `Traverson` gave, or one that is embedded in it. `Resource` is its generated type, if there is one. */
export interface FetchedDocument<T = Record<string, unknown>, Resource = unknown> extends HalDocument<T> {
  /** Of the response that it came in. */
  readonly headers: Headers;
  /** Whether it has a link or a form of that name. */
  can(name: LinkRel<Resource> | FormName<Resource>): boolean;
  /** Starts from this document, and does not get it again. */
  follow<const Hops extends readonly (string | Hop)[]>(
    ...hops: CheckedHops<Resource, Hops>
  ): Traverson<AfterHops<Resource, Hops>>;
  /** Submits one of its forms. If that would overwrite a change made since, it throws an `HttpError` with status 412. */
  submit<Name extends FormName<Resource>>(
    form: Name,
    ...values: FormValues<Resource, Name>
  ): Promise<DocumentOf<AnswerTo<Resource, Name>> | undefined>;
  getLink(rel: LinkRel<Resource>): Link | undefined;
  getLinks(rel?: LinkRel<Resource>): readonly Link[];
  getEmbedded<E = ContentOf<AnyEmbedded<Resource>>>(): readonly FetchedDocument<E, AnyEmbedded<Resource>>[];
  getEmbedded<E = NotGiven<Resource>, Rel extends EmbeddedRel<Resource> = EmbeddedRel<Resource>>(
    rel: Rel | undefined,
  ): readonly FetchedDocument<Given<Resource, E, EmbeddedAt<Resource, Rel>>, EmbeddedAt<Resource, Rel>>[];
}

/**
 * The document of a generated resource type.
 * @example function show(order: DocumentOf<OrderResource>) {}
 */
export type DocumentOf<Resource> = FetchedDocument<ContentOf<Resource>, Resource>;

/**
 * Follows rels from a start URL. It is immutable, and sends nothing before `get`, `items` or `submit`.
 * With a type that `nestjs-hateoas-types` has written, the compiler checks every rel, variable, form and value.
 * @example await new Traverson(url).follow('orders', { rel: 'find', variables: { id: 7 } }).get()
 */
export class Traverson<Api = unknown> {
  private connection: Connection;
  private start: string | Place;
  private hops: readonly Hop[] = [];

  /** @param url absolute, or in a browser relative to the page */
  constructor(url: string, options: TraversonOptions = {}) {
    const page = (globalThis as { location?: { href: string } }).location?.href;
    if (!URL.canParse(url, page))
      throw new TypeError(`Traverson needs an absolute URL to start from, but got "${url}".`);
    const { href, origin } = new URL(url, page);
    this.start = href;
    this.connection = new Connection(origin, options);
  }

  /** @internal */
  static from(start: string | Place, connection: Connection, hops: readonly (string | Hop)[]): Traverson {
    const traverson = new Traverson(typeof start === 'string' ? start : start.url);
    traverson.start = start;
    traverson.connection = connection;
    traverson.hops = hops.map((hop) => (typeof hop === 'string' ? { rel: hop } : hop));
    return traverson;
  }

  /** Adds hops. Where a rel has several links it takes the first, unless `name` or `index` picks another. */
  follow<const Hops extends readonly (string | Hop)[]>(
    ...hops: CheckedHops<Api, Hops>
  ): Traverson<AfterHops<Api, Hops>>;
  follow(...hops: readonly unknown[]): object {
    return Traverson.from(this.start, this.connection, [...this.hops, ...(hops as (string | Hop)[])]);
  }

  get<T = ContentOf<Api>>(): Promise<FetchedDocument<T, Api>>;
  async get(): Promise<object> {
    return new Fetched(await this.walk(), this.connection);
  }

  /**
   * The items of every page: those of the rel, or else all that is embedded or linked as `item`.
   * @param options `next` is the rel of the following page
   */
  items<T = ContentOf<ItemOf<Api>>>(
    rel?: undefined,
    options?: { next?: LinkRel<Api> },
  ): AsyncIterable<FetchedDocument<T, ItemOf<Api>>>;
  items<T = NotGiven<Api>, Rel extends FollowedRel<Api> = FollowedRel<Api>>(
    rel: Rel | undefined,
    options?: { next?: LinkRel<Api> },
  ): AsyncIterable<FetchedDocument<Given<Api, T, ItemAt<Api, Rel>>, ItemAt<Api, Rel>>>;
  async *items(rel?: string, { next = 'next' }: { next?: string } = {}): AsyncIterable<object> {
    for await (const item of walkItems(await this.walk(), rel, next, this.connection))
      yield new Fetched(item, this.connection);
  }

  /** Submits a HAL-FORMS template. It gives the answer, or for a 201 with no body the resource at its `Location`. */
  submit<Name extends FormName<Api>>(
    form: Name,
    ...values: FormValues<Api, Name>
  ): Promise<DocumentOf<AnswerTo<Api, Name>> | undefined>;
  async submit(form: string, values: unknown = {}): Promise<object | undefined> {
    const place = await this.walk();
    const wasSeen = typeof this.start !== 'string' && this.start.response === place.response;
    const answer = await submit(place, form, values as object, wasSeen, this.connection);
    return answer && new Fetched(answer, this.connection);
  }

  private async walk(): Promise<Place> {
    const { start, hops, connection } = this;
    return walk(typeof start === 'string' ? await connection.load(start) : start, hops, connection);
  }
}

class Fetched<T = Record<string, unknown>> extends ReadDocument<T> {
  readonly #place: Place;
  readonly #connection: Connection;
  readonly #embedded = new Map<ReadDocument, Fetched>();

  constructor(place: Place, connection: Connection) {
    super(place.document.parts);
    this.#place = place;
    this.#connection = connection;
  }

  get headers(): Headers {
    return this.#place.response.headers;
  }

  can(name: string): boolean {
    return this.getLink(name) !== undefined || this.forms.some((form) => form.name === name);
  }

  follow(...hops: (string | Hop)[]): Traverson {
    return Traverson.from(this.#place, this.#connection, hops);
  }

  async submit(form: string, values: object = {}): Promise<Fetched | undefined> {
    const answer = await submit(this.#place, form, values, true, this.#connection);
    return answer && new Fetched(answer, this.#connection);
  }

  override getEmbedded<E = Record<string, unknown>>(rel?: string): readonly Fetched<E>[] {
    return super.getEmbedded(rel).map((document) => {
      if (!this.#embedded.has(document))
        this.#embedded.set(document, new Fetched(embeddedIn(this.#place, document), this.#connection));
      return this.#embedded.get(document) as Fetched<E>;
    });
  }
}
