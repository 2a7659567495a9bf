import type { INestApplication } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { checkCount } from '../core/paging/pageable.js';
import { DeclaredResources } from '../openapi/declared-resources.js';
import { baseUrlOf } from '../request/base-url.js';
import { APPLICATION, type ApplicationRef, type HateoasApplication } from '../request/hateoas-application.js';
import { rootPathOf } from '../routes/root-path.js';
import { Crawl, type LinkReport } from './crawl.js';
import { LocalServer } from './local-server.js';

/**
 * Crawls an application from its root, by GET only, and reports dead links and undeclared curies.
 * @example expect(await checkLinks(app)).toMatchObject({ broken: [], truncated: false })
 */
export async function checkLinks(
  app: INestApplication,
  options: {
    /** A path. By default the root, with the global prefix. */
    start?: string;
    headers?: Record<string, string>;
    /** 1000 by default. */
    maxRequests?: number;
    /** Also reports each rel and form that its handler does not declare, or that leads elsewhere than it declares. */
    declarations?: boolean;
  } = {},
): Promise<LinkReport> {
  const maxRequests = checkCount('checkLinks: maxRequests', options.maxRequests ?? 1000, 1);
  const server = await LocalServer.of(app);
  try {
    const application = applicationOf(app);
    const { routes, config, options: settings } = application;
    const given = Object.fromEntries(
      Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
    );
    const host = given.host ?? settings.allowedHosts?.[0]?.replace('*', 'www') ?? server.host;
    const headers = { ...given, host };
    const origin = `${server.protocol}://${host}`;
    const request = {
      method: 'GET',
      url: '/',
      headers,
      host,
      hostname: host.replace(/:\d+$/, ''),
      protocol: server.protocol,
    };
    const bases = [baseUrlOf(request, settings), origin].map((base) =>
      new URL(base, origin).href.replace(/\/$/, ''),
    );
    if (settings.relativeLinks)
      bases.unshift(new URL(origin).origin + baseUrlOf(request, settings, { pathOnly: true }));

    const start = options.start ?? rootPathOf(routes, config);
    const startUrl = URL.canParse(start) ? start : bases[0]! + start.replace(/^(?!\/)/, '/');
    const declared = options.declarations ? DeclaredResources.of(application) : undefined;
    return await new Crawl(server, routes, bases, headers, declared).run(startUrl, maxRequests);
  } finally {
    await server.release();
  }
}

function applicationOf(app: INestApplication): HateoasApplication {
  const application = [...app.get(ModulesContainer).values()].find(({ providers }) =>
    providers.has(APPLICATION),
  );
  if (!application) throw new Error('checkLinks needs an application that imports HateoasModule.');
  return app.get<ApplicationRef>(APPLICATION).application;
}
