import { readRoot } from '../client/documents/parse-hal.js';
import { ACCEPT } from '../client/http/transport.js';
import { expandTemplate, templateVariables } from '../core/link/uri-template.js';
import { hostMatches } from '../linking/host-expansion.js';
import type { DeclaredResources } from '../openapi/declared-resources.js';
import type { RouteTable } from '../routes/route-table.js';
import type { Route } from '../routes/route.js';
import { parameterSchema } from '../schema/parameter-schema.js';
import { DeclarationCheck } from './declarations.js';
import type { LocalServer, Reply } from './local-server.js';
import { isDocument, type Reference, referencesIn } from './references.js';

export interface LinkReport {
  /** How many requests were sent. */
  visited: number;
  /** Whether `maxRequests` left links unchecked. */
  truncated: boolean;
  broken: { from: string; rel: string; href: string; reason: string }[];
}

const START = '(start)';

interface Visit {
  readonly from: string;
  readonly reference: Reference;
  readonly url: string;
  readonly path: string;
  readonly host?: string;
}

/** One breadth-first walk over an application's links. */
export class Crawl {
  private readonly report: LinkReport = { visited: 0, truncated: false, broken: [] };
  private readonly seen = new Set<string>();
  private readonly queue: Visit[] = [];

  /** @param bases what this application's own links start with */
  constructor(
    private readonly server: LocalServer,
    private readonly routes: RouteTable,
    private readonly bases: readonly string[],
    private readonly headers: Record<string, string>,
    private readonly declared: DeclaredResources | undefined,
  ) {}

  async run(start: string, maxRequests: number): Promise<LinkReport> {
    if (!this.locate(start))
      throw new Error(`checkLinks: the start "${start}" is not on this application. Pass a path.`);
    this.consider(START, { rel: 'start', href: start, method: 'GET' });
    for (const visit of this.queue) {
      if (this.report.visited >= maxRequests) return { ...this.report, truncated: true };
      this.report.visited++;
      await this.visit(visit);
    }
    return this.report;
  }

  private async visit({ from, reference, url, path, host }: Visit): Promise<void> {
    try {
      const reply = await this.server.get(path, {
        accept: `${ACCEPT}, */*;q=0.1`,
        ...this.headers,
        ...(host && { host }),
      });
      if (reply.status >= 400) return this.fail(from, reference, `GET answered ${reply.status}`);
      const references = referencesIn(reply, url);
      if (references.length === 0 && from === START && reply.status < 300)
        this.fail(from, reference, 'the start has no links, so nothing was checked');
      for (const found of [...references, ...this.drift(reply, url)]) this.consider(url, found);
    } catch (error) {
      this.fail(from, reference, (error as Error).message);
    }
  }

  private drift({ json }: Reply, url: string): Reference[] {
    const data: unknown = this.declared && json ? JSON.parse(json) : undefined;
    if (!this.declared || !isDocument(data)) return [];
    const routesAt = (reference: Reference): Route[] => {
      const place = this.locate(sampleUrl(reference, url));
      return place
        ? this.routes.match(place.path.split('?', 1)[0]!, reference.method).map(({ route }) => route)
        : [];
    };
    return new DeclarationCheck(this.declared, routesAt).faultsIn(
      readRoot(data, undefined, { baseUrl: url }),
      routesAt({ rel: 'self', href: url, method: 'GET' }),
    );
  }

  private consider(from: string, reference: Reference): void {
    const { rel, href, templated, method, fault } = reference;
    if (fault) return this.isNew(`rel ${rel} ${fault}`) ? this.fail(from, reference, fault) : undefined;
    let url: string;
    try {
      url = sampleUrl(reference, from);
    } catch (error) {
      return this.fail(from, reference, (error as Error).message);
    }
    const place = this.locate(url);
    if (!place) return;

    const routePath = place.path.split('?', 1)[0]!;
    const matches = this.routes.match(routePath, method === 'GET' ? undefined : method);
    const isGet =
      method === undefined
        ? matches.length === 0 || matches.some(({ route }) => route.answers('GET'))
        : method === 'GET';
    const lacksInput =
      (templated || method === 'GET') && matches.some(({ route }) => lacksRequiredQuery(route, url));
    if (isGet && pathVariablesOf(reference).length === 0 && !lacksInput) {
      if (this.isNew(`GET ${place.host} ${place.path}`)) this.queue.push({ from, reference, url, ...place });
    } else if (matches.length === 0 && this.isNew(`${method} ${href}`)) {
      this.fail(from, reference, `no ${method ? `${method} ` : ''}route has this path`);
    }
  }

  /** The path to request, or `undefined` for a link to another site. */
  private locate(href: string): { path: string; host?: string } | undefined {
    const url = href.split('#', 1)[0]!;
    const base = this.bases.find(
      (each) => url.startsWith(each) && /^(?:[/?]|$)/.test(url.slice(each.length)),
    );
    if (base !== undefined) return { path: url.slice(base.length).replace(/^(?!\/)/, '/') };
    const { hostname, host, pathname, search } = new URL(url);
    const isOwnHost = this.routes.routes.some(({ hosts }) =>
      hosts.some((each) => hostMatches(each, hostname)),
    );
    return isOwnHost ? { path: pathname + search, host } : undefined;
  }

  private isNew(key: string): boolean {
    return this.seen.size !== this.seen.add(key).size;
  }

  private fail(from: string, { rel, href }: Reference, reason: string): void {
    this.report.broken.push({ from, rel, href, reason });
  }
}

function pathVariablesOf({ href, templated }: Reference): string[] {
  return templated ? templateVariables(href).flatMap(({ name, optional }) => (optional ? [] : name)) : [];
}

/** Any value shows whether a route is there, though none is known to exist. */
function sampleUrl(reference: Reference, from: string): string {
  const { href, templated } = reference;
  const values = Object.fromEntries(pathVariablesOf(reference).map((name) => [name, '1']));
  return new URL(templated ? expandTemplate(href, values) : href, from.startsWith('http') ? from : undefined)
    .href;
}

/** A search that needs a value would answer 400, which says nothing about its link. */
function lacksRequiredQuery(route: Route, url: string): boolean {
  const given = new URL(url).searchParams;
  return (
    route.answers('GET') &&
    route.queryParameters.some((parameter) =>
      parameterSchema(parameter).required?.some((name) => !given.has(name)),
    )
  );
}
