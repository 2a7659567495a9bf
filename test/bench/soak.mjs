// 200,000 requests an adapter at 100 connections, on loopback, each with its own id, host, user and Accept header.
import assert from 'node:assert/strict';
import { Agent, get } from 'node:http';
import { json } from 'node:stream/consumers';
import { fillBooks } from './books.mjs';
import { startChild } from './child.mjs';
import { generateBooks } from './generate-books.mjs';
import { startPostgres } from './postgres.mjs';

const [WARM_UP, REQUESTS, CONNECTIONS, ABORT_EVERY] = [20_000, 200_000, 100, 50];

function exchange(port, agent, number) {
  const id = `ü/${number}`;
  const host = `h${number}.example`;
  const [wantsForms, wantsGerman, isOwner] = [2, 3, 5].map((divisor) => number % divisor === 0);
  const headers = {
    host,
    'x-year': 1900 + (number % 7) + 1,
    'x-user': isOwner ? id : `user ${number}`,
    accept: `application/${wantsForms ? 'prs.hal-forms' : 'hal'}+json, text/x-${number};q=0.1`,
    'accept-language': `${wantsGerman ? 'de' : 'en'}, x-${number};q=0.1`,
  };
  const pathOf = (each) => `/things/${encodeURIComponent(each)}`;

  const self = `http://${host}${pathOf(id)}`;

  async function checkRepresented(response) {
    const [own, other] = (await json(response))._embedded['x:things'];
    assert.deepEqual(
      [own.id, own._links.self.href, 'edit' in own._links, other._links],
      [id, self, isOwner, { self: { href: `http://${host}${pathOf(`other ${id}`)}` } }],
    );
  }

  // Book n is of the year 1900 + n % 120, and the caller's scope is one year.
  const checkRepository = (store, page) => async (response) => {
    const { _embedded, _links } = await json(response);
    const ids = [0, 1].map((at) => (number % 7) + 1 + (page * 2 + at) * 120);
    assert.deepEqual(
      _embedded['x:books'].map((book) => [book.id, book._links.self.href, book._embedded.author.id]),
      ids.map((each) => [each, `http://${host}/${store}/${each}`, 1]),
    );
    const { origin, pathname, search } = new URL(_links.next.href);
    assert.deepEqual([origin, pathname], [`http://${host}`, `/${store}`]);
    if (page === 0) await send(pathname + search, checkRepository(store, 1));
  };

  async function checkModels(response) {
    const { _links, _embedded } = await json(response);
    const [own, other] = _embedded['x:things'];
    assert.deepEqual(
      [
        _links.self.href,
        _links.curies[0].href,
        _embedded['x:more']._links.self.href,
        other._links,
        own._links.edit,
        own._templates?.edit.target,
      ],
      [
        self,
        `http://${host}/rels/{rel}`,
        self,
        { self: { href: `http://${host}${pathOf(`other ${id}`)}` } },
        isOwner ? { href: `${self}/edit`, title: wantsGerman ? 'Ändern' : 'Edit' } : undefined,
        isOwner && wantsForms ? `${self}/edit` : undefined,
      ],
    );
    assert.ok(response.headers.link.startsWith(`<${self}>`));
  }

  const send = (path, checkBody, isAborted) =>
    new Promise((resolve, reject) => {
      const check = async (response) => {
        assert.equal(response.statusCode, 200);
        await checkBody(response);
      };
      const request = get({
        host: '127.0.0.1',
        port,
        agent,
        path,
        headers,
        signal: AbortSignal.timeout(30_000),
      });
      if (isAborted)
        request
          .on('finish', () => setImmediate(() => request.destroy()))
          .on('error', () => {})
          .on('close', resolve);
      else request.on('response', (response) => check(response).then(resolve, reject)).on('error', reject);
    });

  const store = ['typeorm', 'prisma'][number % 11];
  const [path, checkBody] = store
    ? [`/${store}?size=2&expand=author`, checkRepository(store, 0)]
    : number % 11 < 5
      ? [`/plain/${encodeURIComponent(id)}`, checkRepresented]
      : [`${pathOf(id)}?expand=more`, checkModels];
  return send(path, checkBody, number % ABORT_EVERY === 7);
}

async function soak(adapter, databasePort, folder) {
  const server = await startChild('soak-server.mjs', [adapter, `${databasePort}`, folder]);
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  let sent = 0;
  const runUntil = async (total) => {
    const connection = async () => {
      while (sent < total) await exchange(server.first, agent, sent++);
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, connection));
    return server.ask();
  };
  const warm = await runUntil(WARM_UP);
  const end = await runUntil(WARM_UP + REQUESTS);
  server.stop();
  agent.destroy();

  const [before, after] = [warm, end].map(({ heap }) => (heap / 2 ** 20).toFixed(1));
  console.log(
    `${adapter}: ${REQUESTS} requests, ${REQUESTS / ABORT_EVERY} aborted, ${end.failures} failures, heap ${before} MB → ${after} MB`,
  );
  assert.equal(end.failures, 0);
  assert.ok(end.heap <= warm.heap * 1.1, 'The heap grew by more than 10%.');
}

const folder = await generateBooks();
const { port, stop } = await startPostgres();
try {
  await fillBooks(port);
  for (const adapter of ['express', 'fastify']) await soak(adapter, port, folder);
} finally {
  await stop();
}
