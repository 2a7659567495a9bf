// 200,000 requests an adapter at 100 connections, on loopback, each with its own id, host, user and Accept header.
import assert from 'node:assert/strict';
import { Agent, get } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { fillBooks, onPostgres, openBooks } from './books.mjs';
import { startChild } from './child.mjs';
import { generateBooks } from './generate-books.mjs';
import { startPostgres } from './postgres.mjs';
import { prepareWrites, Writes } from './soak-writes.mjs';

const [WARM_UP, REQUESTS, CONNECTIONS, ABORT_EVERY] = [20_000, 200_000, 100, 50];

// Every thirteenth request is a write.
const WRITE_EVERY = 13;
let isDatabaseDown = false;

function exchange(port, agent, number) {
  const wasDown = isDatabaseDown;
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
        if (response.statusCode === 500 && store && (wasDown || isDatabaseDown))
          return void response.resume();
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
  const source = await openBooks(onPostgres(databasePort));
  await prepareWrites(source);
  const server = await startChild('soak-server.mjs', [adapter, `${databasePort}`, folder]);
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const writes = new Writes(server.first, agent, () => isDatabaseDown);
  let sent = 0;
  const runUntil = async (total) => {
    const connection = async () => {
      for (let number; sent < total;) {
        number = sent++;
        if (number % WRITE_EVERY > 0) await exchange(server.first, agent, number);
        else await writes.exchange(number / WRITE_EVERY, (number / WRITE_EVERY) % 7 === 0);
      }
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, connection));
    return server.ask();
  };
  const warm = await runUntil(WARM_UP);
  const crash = async () => {
    while (sent < WARM_UP + REQUESTS / 2) await setTimeout(50);
    const { failures: before } = await server.ask();
    isDatabaseDown = true;
    // PostgreSQL then ends at once, and recovers from its log.
    await restart('SIGQUIT');
    await setTimeout(2000);
    const { failures: after } = await server.ask();
    isDatabaseDown = false;
    return after - before;
  };
  const [end, ofRestart] = await Promise.all([runUntil(WARM_UP + REQUESTS), crash()]);
  const tables = await writes.checkTables(source);
  await source.destroy();
  server.stop();
  agent.destroy();

  const [before, after] = [warm, end].map(({ heap }) => (heap / 2 ** 20).toFixed(1));
  console.log(
    `${adapter}: ${REQUESTS} requests, ${end.failures - ofRestart} failures besides ${ofRestart} during the restart, heap ${before} MB → ${after} MB\n  ${tables}`,
  );
  assert.equal(end.failures, ofRestart);
  assert.ok(end.heap <= warm.heap * 1.1, 'The heap grew by more than 10%.');
}

const folder = await generateBooks();
const { port, stop, restart } = await startPostgres();
try {
  await fillBooks(port);
  for (const adapter of ['express', 'fastify']) await soak(adapter, port, folder);
} finally {
  await stop();
}
