import { ForbiddenException } from '@nestjs/common';
import type { Link } from '../../core/link/link.js';
import type { RouteOrigin } from '../../linking/route-origin.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { REQUEST_CONTEXT_ID } from '../../nest/nest-internals.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';
import { GuardInquiry } from '../../response/guards/ask-guards.js';
import { RouteGuards } from '../../response/guards/route-guards.js';
import type { Route } from '../../routes/route.js';

const ADDRESS = new Set<unknown>(['params', 'url', 'originalUrl', 'path']);

/** What guards write to a request for no item in particular. It notes a guard that asks which one is meant. */
class Probe extends Map<string | symbol, unknown> {
  needsItem = false;

  override has(key: string | symbol): boolean {
    this.needsItem ||= ADDRESS.has(key);
    // With no key, such a guard would look up a row by `undefined`.
    if (key === 'params') throw new ForbiddenException();
    return super.has(key);
  }
}

export interface Admission {
  /** `each` where a guard looks at the item's address, so that it has to be asked row by row. */
  readonly verdict: 'all' | 'none' | 'each';
  /** The caller's request with what the guards added to it, such as `user`. */
  readonly http: HttpRequest;
}

/** Asks all the guards of another controller's routes, for rows that are reached through an association. */
export class ReadGuards {
  private readonly guards: RouteGuards;

  constructor(application: HateoasApplication) {
    this.guards = new RouteGuards(application, 'all');
  }

  has(route: Route, request: RequestContext): boolean {
    return this.guards.of(route, request).length > 0;
  }

  /** Most guards look only at the caller. Those are asked once, however many rows there are. */
  async admit(route: Route, request: RequestContext): Promise<Admission> {
    const guards = this.guards.of(route, request);
    if (guards.length === 0) return { verdict: 'all', http: request.http };
    const written = new Probe();
    const target = { route, variant: route.variants[0]!, path: '/', query: '', guards };
    const [isAllowed] = await new GuardInquiry(request, this.guards.storages).ask([{ ...target, written }]);
    const added = [...written].filter(
      ([key]) => key !== REQUEST_CONTEXT_ID && Reflect.get(request.http, key) === undefined,
    );
    return {
      verdict: written.needsItem ? 'each' : isAllowed ? 'all' : 'none',
      http: added.length === 0 ? request.http : withMembers(request.http, added),
    };
  }

  /** A verdict for each link. Those with one href are asked once. */
  async ask(route: Route, links: readonly Link[], request: RequestContext): Promise<boolean[]> {
    const guards = this.guards.of(route, request);
    if (guards.length === 0) return links.map(() => true);
    const distinct = [...new Map(links.map((link) => [link.href, link])).values()];
    const targets = distinct.map(({ href, origin }) => {
      const { base, variant = route.variants[0]! } = origin as RouteOrigin;
      return { route, variant, base, path: href.slice(base.length), query: '', guards };
    });
    const verdicts = await new GuardInquiry(request, this.guards.storages).ask(targets);
    const allowed = new Set(distinct.filter((_, index) => verdicts[index]).map(({ href }) => href));
    return links.map(({ href }) => allowed.has(href));
  }
}

function withMembers(http: HttpRequest, members: [string | symbol, unknown][]): HttpRequest {
  const added = new Map(members);
  return new Proxy(http, {
    get: (real, key): unknown => (added.has(key) ? added.get(key) : Reflect.get(real, key)),
  });
}
