import { AsyncLocalStorage } from 'node:async_hooks';
import type { MaybePromise } from '../core/concurrency/maybe-async.js';
import { encodeIllegalCharacters, withoutOrigin } from '../core/link/uri-encoding.js';
import type { PagingNames } from '../core/paging/paging-names.js';
import type { HttpRequest } from '../nest/http-request.js';
import type { RouteTable } from '../routes/route-table.js';
import { baseUrlOf } from './base-url.js';
import type { HateoasApplication } from './hateoas-application.js';

// Every entry that works with Nest loads this file, and so counts as a copy.
import '../nest/library-copies.js';

const storage = new AsyncLocalStorage<RequestContext>();
const CONTEXT = Symbol('hateoasContext');

/** What belongs to one request. It works out nothing until asked, because most routes never ask. */
export class RequestContext {
  /** What the response's steps know about the handler, once the request has passed its guards. */
  handling: object | undefined = undefined;
  /** Set while models made in this request wait for rows, which a synchronous `toModel` cannot load. */
  completeModels: (() => Promise<void>) | undefined = undefined;
  /** Whether assemblers are to note which row each model is made from. */
  notesSources = false;
  /** Set once a `self` link has been built that lacks a path variable. */
  hasOpenSelf = false;
  /** Set where the library makes this request itself, as one step of a client's write. */
  isPartOfWrite = false;
  private knownBase: string | undefined = undefined;
  private notes: Map<object, unknown> | undefined = undefined;
  private readonly url: string;
  private readonly mountPath: string;

  private constructor(
    readonly application: HateoasApplication,
    private readonly incoming: HttpRequest,
    readonly response: unknown,
  ) {
    // Routers and middleware rewrite both as they go.
    this.url = incoming.url;
    this.mountPath = incoming.baseUrl ?? '';
  }

  /** The request's context, made on first use. */
  static of(application: HateoasApplication, request: HttpRequest, response: unknown): RequestContext {
    const known = RequestContext.known(request);
    return known?.application === application ? known : RequestContext.begin(application, request, response);
  }

  /** A new context, also for a view of a request that has one. */
  static begin(application: HateoasApplication, request: HttpRequest, response: unknown): RequestContext {
    return ((request as { [CONTEXT]?: RequestContext })[CONTEXT] = new RequestContext(
      application,
      request,
      response,
    ));
  }

  /** The context of a request that came through an application with `HateoasModule`. */
  static known(request: unknown): RequestContext | undefined {
    return (request as { [CONTEXT]?: RequestContext } | null | undefined)?.[CONTEXT];
  }

  get request(): RequestContext {
    return this;
  }

  get http(): HttpRequest {
    return this.incoming;
  }

  get routes(): RouteTable {
    return this.application.routes;
  }

  get paging(): PagingNames {
    return this.application.paging;
  }

  get isRead(): boolean {
    return this.incoming.method === 'GET' || this.incoming.method === 'HEAD';
  }

  /** Whether it must see the latest data, which a replica may not have. */
  get isWriting(): boolean {
    return this.isPartOfWrite || !this.isRead;
  }

  get base(): string {
    return (this.knownBase ??= shared(this.baseUrl(this.application.options.relativeLinks ?? false)));
  }

  get hasBuiltLinks(): boolean {
    return this.knownBase !== undefined;
  }

  get absoluteBase(): string {
    return this.application.options.relativeLinks ? this.baseUrl(false) : this.base;
  }

  /** The encoded path below the base. */
  get path(): string {
    const [path = ''] = (this.url.startsWith('/') ? this.url : withoutOrigin(this.url)).split(/[?#]/, 1);
    // Two slashes at the start of a relative link would name another host.
    return encodeIllegalCharacters(path).replace(/^\/*/, '/');
  }

  /** The query as the client sent it, without its `?`. */
  get query(): string {
    const start = this.url.indexOf('?');
    return start === -1 ? '' : this.url.slice(start + 1).split('#', 1)[0]!;
  }

  get uri(): string {
    return this.base + this.path + (this.query && `?${encodeIllegalCharacters(this.query)}`);
  }

  /** What an owner keeps for this request. In a WeakMap by request it would outlive the request by several collections. */
  noteOf<T extends object>(owner: object, make: () => T): T {
    const notes = (this.notes ??= new Map<object, unknown>());
    let note = notes.get(owner) as T | undefined;
    if (note === undefined) notes.set(owner, (note = make()));
    return note;
  }

  /** Gives the value once the models made so far are complete. */
  completed<T>(value: T): MaybePromise<T> {
    return this.completeModels ? this.completeModels().then(() => value) : value;
  }

  /** The same request as another route gets it. It shares the response, and none of the notes. */
  seenAs(http: HttpRequest): RequestContext {
    const own = { incoming: http, notes: undefined, completeModels: undefined };
    return Object.assign(Object.create(this) as RequestContext, own as object);
  }

  /** Makes this the current request for `work` and all that it starts. */
  run<T>(work: () => T): T {
    return storage.run(this, work);
  }

  private baseUrl(pathOnly: boolean): string {
    return baseUrlOf(this.incoming, this.application.options, { mountPath: this.mountPath, pathOnly });
  }
}

let lastBase = '';

/** Every link compares its base. That costs nothing where equal texts are one string in memory. */
function shared(base: string): string {
  if (base !== lastBase) lastBase = base;
  return lastBase;
}

export function currentRequest(): RequestContext | undefined {
  return storage.getStore();
}
