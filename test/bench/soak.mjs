// 200,000 requests an adapter at 100 connections, on loopback, each with its own id, host, user and Accept header.
import assert from 'node:assert/strict';
import { Agent, get } from 'node:http';
import { json } from 'node:stream/consumers';
import { startChild } from './child.mjs';

const [WARM_UP, REQUESTS, CONNECTIONS, ABORT_EVERY] = [20_000, 200_000, 100, 50];

function exchange(port, agent, number) {
  const id = `ü/${number}`;
  const host = `h${number}.example`;
  const [wantsForms, wantsGerman, isOwner] = [2, 3, 5].map((divisor) => number % divisor === 0);
  const headers = {
    host,
    'x-year': number % 7,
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

  async function checkRepository(response) {
    const books = (await json(response))._embedded['x:books'];
    assert.deepEqual(
      books.map(({ year, _links, _embedded }) => [year, _links.self.href, Object.values(_embedded)[0].id]),
      [[number % 7, `http://${host}/books/${(number % 7) + 1}`, 1]],
    );
  }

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

  const [path, checkBody] =
    number % 11 === 0
      ? ['/books?expand=author', checkRepository]
      : number % 11 < 4
        ? [`/plain/${encodeURIComponent(id)}`, checkRepresented]
        : [`${pathOf(id)}?expand=more`, checkModels];
  const check = async (response) => {
    assert.equal(response.statusCode, 200);
    await checkBody(response);
  };

  return new Promise((resolve, reject) => {
    const request = get({
      host: '127.0.0.1',
      port,
      agent,
      path,
      headers,
      signal: AbortSignal.timeout(30_000),
    });
    if (number % ABORT_EVERY === 7)
      request
        .on('finish', () => setImmediate(() => request.destroy()))
        .on('error', () => {})
        .on('close', resolve);
    else request.on('response', (response) => check(response).then(resolve, reject)).on('error', reject);
  });
}

for (const adapter of ['express', 'fastify']) {
  const server = await startChild('soak-server.mjs', [adapter]);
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
