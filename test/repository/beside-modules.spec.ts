import { Controller, type ExecutionContext, type INestApplication, UseGuards } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { IsInt, IsOptional, IsString } from 'class-validator';
import {
  collectionJson,
  CurieProvider,
  HalConfiguration,
  halForms,
  type HateoasOptions,
  type Link,
  ListRelProvider,
  type MediaTypeRenderer,
  parseLinkHeader,
  RenderSingleLinks,
  uber,
} from 'nestjs-hateoas';
import { type HalDocument, parseHal } from 'nestjs-hateoas/client';
import { HalExplorerModule } from 'nestjs-hateoas/explorer';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { checkLinks } from 'nestjs-hateoas/testing';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { halXml, parseHalXml } from 'nestjs-hateoas/xml';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { useDatabase } from './databases.js';
import { serve } from './library.js';

@Entity()
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column() tenant!: number;
  @OneToMany(() => Task, (task) => task.team) tasks!: object[];
}

@Entity()
class Task {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
  @Column({ default: 1 }) hours!: number;
  @Column({ default: 1 }) tenant!: number;
  @Column({ default: 'hidden note' }) note!: string;
  @ManyToOne(() => Team, (team) => team.tasks) team?: Team;
  @ManyToOne(() => Team) reviewer?: Team;
}

class TaskDto {
  @IsString() text!: string;
  @IsOptional() @IsInt() hours?: number;
}

interface Caller {
  headers: Record<string, string | undefined>;
}
const tenantOf = ({ headers }: Caller) => ({ tenant: Number(headers['x-tenant']) });

class TenantGuard {
  canActivate(context: ExecutionContext) {
    return tenantOf(context.switchToHttp().getRequest()).tenant > 0;
  }
}
class NobodyGuard {
  canActivate() {
    return false;
  }
}

@Controller('tasks')
@UseGuards(TenantGuard)
class TasksController extends RepositoryController(Task, {
  create: TaskDto,
  update: TaskDto,
  remove: true,
  hidden: ['note'],
  filterable: ['team'],
  sortable: ['text'],
  associations: { team: { write: true, embed: true }, reviewer: {} },
  searches: { short: { where: () => ({ hours: 1 }) } },
  decorators: { remove: [UseGuards(NobodyGuard)] },
}) {
  protected override scope(request: Caller) {
    return tenantOf(request);
  }
}

@Controller('teams')
@UseGuards(TenantGuard)
class TeamsController extends RepositoryController(Team, { associations: { tasks: {} } }) {
  protected override scope(request: Caller) {
    return tenantOf(request);
  }
}

const ORIGIN = 'http://api.test';
const CALLER = { host: 'api.test', 'x-tenant': '1' };
const [HAL, HAL_FORMS] = ['application/hal+json', 'application/prs.hal-forms+json'];

const READS = [
  '/tasks',
  '/tasks?size=1&page=1&sort=text,desc',
  '/tasks?team=1&expand=reviewer',
  '/tasks/search',
  '/tasks/search/short?expand=team.tasks',
  '/tasks/1',
  '/tasks/1?expand=reviewer',
  '/tasks/2?expand=reviewer',
  '/tasks/1/team',
  '/teams?expand=tasks',
  '/teams/1?expand=tasks.reviewer',
  '/teams/1/tasks?expand=reviewer',
  '/teams/1/tasks/2',
];
/** With the status that each gets. */
const REQUESTS: [status: number, method: string, path: string, body?: object][] = [
  ...READS.map((path): [number, string, string] => [200, 'GET', path]),
  [404, 'GET', '/tasks/3'],
  [400, 'GET', '/tasks?expand=nothing'],
  [201, 'POST', '/tasks', { text: 'Plan', team: '/teams/1' }],
  [400, 'POST', '/tasks', { text: 'Spy', team: '/teams/3' }],
  [200, 'PATCH', '/tasks/1?expand=reviewer', { hours: 3 }],
  [200, 'PUT', '/tasks/2', { text: 'Test again' }],
  [204, 'PUT', '/tasks/2/team', { team: '/teams/2' }],
  [403, 'DELETE', '/tasks/1'],
  [405, 'POST', '/teams', {}],
  [200, 'GET', '/tasks'],
];

type Json = Record<string, any>;

interface Exchange {
  request: string;
  status: number | undefined;
  headers: Record<string, string | undefined>;
  /** Those of the `Link` header. */
  links: Pick<Link, 'rel' | 'href'>[];
  body: Json | undefined;
}

type Api = Awaited<ReturnType<typeof serve>>;

interface Feature {
  options?: HateoasOptions;
  imports?: () => object[];
  configure?: (app: INestApplication) => unknown;
  headers?: Record<string, string>;
  /** Spells a request's path as this feature has it. */
  spell?: (path: string) => string;
  /** Takes away what it adds to a repository's answers. None where it adds nothing to them. */
  undo?: (exchange: Exchange) => void;
  /** Uses what it adds beside them, before they are asked for. */
  use?: (api: Api) => Promise<void>;
}

function resourcesIn(body: Json | undefined): Json[] {
  return body
    ? [
        body,
        ...Object.values<Json>(body._embedded ?? {})
          .flat()
          .flatMap(resourcesIn),
      ]
    : [];
}

const inEachResource = (change: (resource: Json) => unknown) => (exchange: Exchange) =>
  resourcesIn(exchange.body).forEach(change);

const inText = (change: (text: string) => string) => (exchange: Exchange) =>
  void Object.assign(exchange, JSON.parse(change(JSON.stringify({ ...exchange, request: undefined }))));

const answers =
  (path: string, type: string, accept = '*/*'): Feature['use'] =>
  async ({ get }) =>
    expect(await get(path, { ...CALLER, accept })).toMatchObject({ status: 200, type });

const crawlsFrom =
  (start: string): Feature['use'] =>
  async ({ app }) =>
    expect(await checkLinks(app, { start, headers: CALLER, declarations: true })).toMatchObject({
      broken: [],
      truncated: false,
    });

const offering = (renderer: MediaTypeRenderer): Feature => ({
  options: { mediaTypes: [renderer] },
  use: answers('/tasks?expand=reviewer', renderer.mediaType, renderer.mediaType),
});

/** A link in the header of each repository's list and item, and in the body of the list. */
function withoutProfile(exchange: Exchange) {
  const [, name, key] = /^GET \/(\w+)(\/\d+)?[? ]/.exec(exchange.request) ?? [];
  if (!name || exchange.status !== 200) return;
  const link = { href: expect.stringMatching(/\/profile\/t/) };
  expect(exchange.links.filter(({ rel }) => rel === 'profile')).toMatchObject([link]);
  exchange.links = exchange.links.filter(({ rel }) => rel !== 'profile');
  if (key) return;
  expect(exchange.body!._links.profile).toMatchObject(link);
  delete exchange.body!._links.profile;
}

/** Link guards add nothing, and take this form away. */
function withRemoveForm({ _templates, _links }: Json) {
  expect(_templates?.remove).toBeUndefined();
  if (_templates?.patch)
    _templates.remove = {
      method: 'DELETE',
      contentType: 'application/json',
      target: _links.self.href,
      properties: [],
    };
}

/** In the order in which they are undone. */
const FEATURES: Record<string, Feature> = {
  hal: {
    options: { hal: new HalConfiguration().withRenderSingleLinks(RenderSingleLinks.AS_ARRAY) },
    undo: inEachResource(({ _links = {} }) => {
      for (const rel of Object.keys(_links)) [_links[rel]] = _links[rel];
    }),
  },
  curieProvider: {
    options: { curieProvider: new CurieProvider({ ex: 'https://example.com/rels/{rel}' }) },
    undo(exchange) {
      delete exchange.body?._links?.curies;
      inText((text) => text.replace(/\bex:/g, ''))(exchange);
    },
  },
  messages: {
    options: { messages: { en: { '_links.team.title': 'Its team' } } },
    undo(exchange) {
      inEachResource(({ _links }) => delete _links?.team?.title)(exchange);
      exchange.headers.vary = exchange.headers.vary?.replace(/(?:, )?Accept-Language/, '') || undefined;
    },
  },
  relProviders: {
    options: { relProviders: [new ListRelProvider()] },
    undo: inText((text) => text.replace(/"(task|team)List"/g, '"$1s"')),
  },
  paging: {
    options: { paging: { oneIndexed: true, pageParam: 'p', sizeParam: 'n', sortParam: 'by' } },
    spell: (path) => path.replace('size=1&page=1&sort', 'n=1&p=2&by'),
    undo: inText((text) =>
      text
        .replace(/(?<=[?&]p=|"number":)\d+/g, (number) => `${Number(number) - 1}`)
        .replace(/(?<=[?&,])(?:p|n|by)(?=[=,*])/g, (name) => ({ p: 'page', n: 'size', by: 'sort' })[name]!),
    ),
  },
  ProfileModule: {
    imports: () => [ProfileModule.forRoot()],
    undo: withoutProfile,
    use: answers('/profile/tasks', 'application/alps+json'),
  },
  'ProfileModule with root': {
    imports: () => [ProfileModule.forRoot({ root: true })],
    undo: withoutProfile,
    use: crawlsFrom('/'),
  },
  linkHeader: {
    options: { linkHeader: true },
    undo(exchange) {
      const own = Object.entries<Json>(exchange.body?._links ?? {}).filter(([, { templated }]) => !templated);
      expect(exchange.links).toEqual(own.map(([rel, { href }]) => ({ rel, href })));
      exchange.links = [];
    },
  },
  baseUrl: {
    options: { baseUrl: 'https://example.com' },
    undo: inText((text) => text.replaceAll('https://example.com', ORIGIN)),
  },
  relativeLinks: {
    options: { relativeLinks: true },
    undo: inText((text) =>
      text.replace(
        /(?<="(?:href|target|location|content-location|value|selectedValues)":\[?")\//g,
        `${ORIGIN}/`,
      ),
    ),
  },
  trustForwardedHeaders: {
    options: { trustForwardedHeaders: true },
    headers: { 'x-forwarded-proto': 'https' },
    undo: inText((text) => text.replaceAll('https://api.test', ORIGIN)),
  },
  allowedHosts: { options: { allowedHosts: ['api.test'] } },
  linkGuards: {
    options: { linkGuards: [TenantGuard, NobodyGuard] },
    undo: inEachResource(withRemoveForm),
  },
  problemDetails: {
    options: { problemDetails: true },
    undo(exchange) {
      if (exchange.status! < 400) return;
      const { type, title, status, detail, ...rest } = exchange.body!;
      expect([type, exchange.headers['content-type']]).toEqual([
        'about:blank',
        'application/problem+json; charset=utf-8',
      ]);
      exchange.headers['content-type'] = 'application/json; charset=utf-8';
      exchange.body = { message: detail, error: title, statusCode: status, ...rest };
    },
  },
  interceptorsSee: { options: { interceptorsSee: 'models' } },
  normalizeInput: { options: { normalizeInput: true } },
  halXml: offering(halXml()),
  collectionJson: offering(collectionJson()),
  uber: offering(uber()),
  HalExplorerModule: { imports: () => [HalExplorerModule.forRoot()], use: answers('/explorer', 'text/html') },
  swagger: {
    configure: (app) =>
      SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, new DocumentBuilder().build()), {
        ui: false,
      }),
    use: answers('/docs-json', 'application/json'),
  },
  checkLinks: { use: crawlsFrom('/tasks') },
};
/** Each of these is another way to do what one of the rest does. */
const ALTERNATIVES = ['ProfileModule', 'baseUrl', 'relativeLinks'];
const ALL = Object.keys(FEATURES).filter((name) => !ALTERNATIVES.includes(name));

const database = useDatabase('sqljs', [Team, Task]);

async function start(adapter: string, features: Feature[], forms = [halForms()]) {
  await database.empty();
  const { manager } = database.source;
  await manager.insert(Team, [
    { name: 'Web', tenant: 1 },
    { name: 'Ops', tenant: 1 },
    { name: 'hidden team', tenant: 2 },
  ]);
  await manager.insert(Task, [
    { text: 'Build', team: { id: 1 }, reviewer: { id: 2 } },
    { text: 'Test', team: { id: 1 }, reviewer: { id: 3 } },
    { text: 'hidden task', tenant: 2, team: { id: 1 } },
  ]);
  const api = await serve(database, adapter, {
    controllers: [TasksController, TeamsController],
    imports: features.flatMap(({ imports }) => imports?.() ?? []),
    options: {
      ...Object.assign({}, ...features.map(({ options }) => options)),
      mediaTypes: [...forms, ...features.flatMap(({ options }) => options?.mediaTypes ?? [])],
    },
    configure: (app: INestApplication) => features.forEach(({ configure }) => configure?.(app)),
  });
  for (const { use } of features) await use?.(api);
  const headers: Record<string, string> = Object.assign({}, CALLER, ...features.map((each) => each.headers));
  const send = (accept: string, method: string, path: string, body?: object) =>
    api.send(
      method,
      features.reduce((spelt, { spell }) => spell?.(spelt) ?? spelt, path),
      body,
      { ...headers, accept },
    );
  return { send, logs: api.logs };
}

async function exchangesOf(adapter: string, accept: string, features: Feature[], forms?: []) {
  const { send, logs } = await start(adapter, features, forms);
  const exchanges: Exchange[] = [];
  for (const [expected, method, path, data] of REQUESTS) {
    const { status, headers, body, text } = await send(accept, method, path, data);
    const request = `${method} ${path} `;
    expect(status, request + text).toBe(expected);
    expect(text).not.toContain('hidden');
    // The length follows the body's bytes, and so does all of an ETag but its part for the row's state.
    const { link = '', etag, date: _date, 'content-length': _length, ...rest } = headers;
    const links = parseLinkHeader(link).map(({ rel, href }) => ({ rel, href }));
    exchanges.push({
      request,
      status,
      headers: { ...rest, etag: etag?.match(/^"(.+)\./)?.[1] },
      links,
      body,
    });
  }
  expect(logs).toEqual([]);
  return exchanges;
}

describe.each(ADAPTERS)('a repository on %s', (adapter) => {
  const bare: Record<string, Exchange[]> = {};
  const bareExchanges = async (accept: string) => (bare[accept] ??= await exchangesOf(adapter, accept, []));

  it('embeds, expands and scopes with no module', async () => {
    const bodyOf = async (path: string) =>
      (await bareExchanges(HAL_FORMS)).find(({ request }) => request === `GET ${path} `)!.body!;
    const [first, second] = (await bodyOf('/tasks?team=1&expand=reviewer'))._embedded.tasks;
    expect(first._embedded).toMatchObject({ team: { name: 'Web' }, reviewer: { name: 'Ops' } });
    expect(Object.keys(first._templates)).toEqual(expect.arrayContaining(['patch', 'remove']));
    expect([Object.keys(second._links), Object.keys(second._embedded)]).toEqual([['self', 'team'], ['team']]);
  });

  it.each([...Object.keys(FEATURES).map((name) => [name, [name]] as const), ['all of them', ALL] as const])(
    'differs beside %s only by what is added',
    async (_, names) => {
      const features = names.map((name) => FEATURES[name]!);
      for (const accept of [HAL, HAL_FORMS]) {
        const expected = await bareExchanges(accept);
        const exchanges = await exchangesOf(adapter, accept, features);
        if (accept === HAL_FORMS && features.some(({ undo }) => undo))
          expect(exchanges).not.toEqual(expected);
        for (const { undo } of features) for (const exchange of exchanges) undo?.(exchange);
        exchanges.forEach((exchange, index) => expect(exchange).toEqual(expected[index]));
      }
    },
  );

  it('differs beside halForms only by the forms', async () => {
    const withoutForms = await exchangesOf(adapter, HAL, [], []);
    expect(await bareExchanges(HAL)).toEqual(withoutForms);
    const bodies = structuredClone(await bareExchanges(HAL_FORMS)).map(({ body }) => body);
    for (const resource of bodies.flatMap(resourcesIn)) delete resource._templates;
    expect(bodies).toEqual(withoutForms.map(({ body }) => body));
  });

  it('sends the same rows in each media type, beside all of them', async () => {
    const { send } = await start(
      adapter,
      ALL.map((name) => FEATURES[name]!),
    );
    const outline = (document: HalDocument): unknown => ({
      text: document.content.text ?? document.content.name,
      links: document
        .getLinks()
        .flatMap(({ rel, href }) => (rel === 'curies' ? [] : href))
        .sort(),
      embedded: document.getEmbedded().map(outline),
    });
    const wordsIn = (text: string) => [...new Set(text.match(/Web|Ops|Build|Test|hidden/g))].sort();
    for (const path of READS) {
      const read = async (accept: string) => (await send(accept, 'GET', path)).text;
      const hal = await read(HAL);
      expect(outline(parseHalXml(await read('application/hal+xml'))), path).toEqual(outline(parseHal(hal)));
      expect(wordsIn(await read(uber().mediaType)), path).toEqual(wordsIn(hal));
      // Collection+JSON has no place for what an item embeds.
      const document = parseHal(hal);
      const rows = 'page' in document.content ? document.getEmbedded() : [document];
      expect(wordsIn(await read(collectionJson().mediaType)), path).toEqual(
        wordsIn(JSON.stringify(rows.map(({ content }) => content))),
      );
    }
  });
});
