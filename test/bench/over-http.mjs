import assert from 'node:assert/strict';
import { Agent, get } from 'node:http';
import { json } from 'node:stream/consumers';
import { startChild } from './child.mjs';
import { alternate, report } from './rounds.mjs';

const CONNECTIONS = 10;
const agent = new Agent({ keepAlive: true });
const request = (server, path) =>
  new Promise((resolve, reject) =>
    get(
      { host: '127.0.0.1', port: server.first, path, agent, headers: { host: 'shop.example' } },
      resolve,
    ).on('error', reject),
  );

/** Requests a second vary too much between runs, so this takes the server's CPU time. */
const cpuPerRequest = (server, path, count) => async () => {
  const before = await server.ask();
  const connection = async () => {
    for (let sent = 0; sent < count / CONNECTIONS; sent++) {
      const response = await request(server, path);
      assert.equal(response.statusCode, 200);
      await new Promise((resolve) => response.resume().on('end', resolve));
    }
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return ((await server.ask()) - before) / count;
};

/** @param variants for each name, the kind of server and its path. Each gets a process, so none pays for another's garbage. */
async function compare(title, adapter, count, variants, against, comparable = (body) => body) {
  const servers = [];
  const timers = {};
  const bodies = [];
  for (const [name, [kind, path]] of Object.entries(variants)) {
    const server = await startChild('http-server.mjs', [adapter, kind]);
    servers.push(server);
    timers[name] = cpuPerRequest(server, path, count);
    bodies.push(comparable(await json(await request(server, path))));
  }
  for (const body of bodies) assert.deepEqual(body, bodies[0]);
  await alternate(timers, 20);
  report(`Server CPU a request, ${adapter}, ${title}`, 'µs', await alternate(timers, 41), against);
  for (const server of servers) server.stop();
}

const payloads = (body) => (body._embedded?.items ?? body).map(({ _links, ...payload }) => payload);

for (const adapter of ['express', 'fastify']) {
  await compare(
    '100 items',
    adapter,
    300,
    { 'nestjs-hateoas': ['module', '/models'], literals: ['bare', '/literals'], halson: ['bare', '/halson'] },
    { 'nestjs-hateoas': ['literals', 'halson'] },
  );
  await compare(
    'no model',
    adapter,
    1000,
    {
      'with the module': ['module', '/plain'],
      without: ['bare', '/plain'],
      'context + interceptor': ['floor', '/plain'],
    },
    { 'with the module': 'without', 'context + interceptor': 'without' },
  );
  await compare(
    'ClassSerializerInterceptor',
    adapter,
    200,
    { 'a page': ['module', '/page'], 'bare rows': ['bare', '/rows'] },
    { 'a page': 'bare rows' },
    payloads,
  );
}
agent.destroy();
