import assert from 'node:assert/strict';
import { Agent, request as send } from 'node:http';
import { json } from 'node:stream/consumers';
import { startChild } from './child.mjs';
import { alternate, report } from './rounds.mjs';

const CONNECTIONS = 10;
// The same code runs a few percent faster in one process than in another, so no figure rests on one.
const PROCESSES = 3;
// The compiler's threads count as CPU time too, and are at work for about this many requests.
const WARM_UP = 10_000;
const PEERS = ['halson', 'nestjs-paginate', '@dataui/crud'];

/**
 * Requests a second vary too much between runs, so this takes the server's CPU time.
 * @param variants for each name, the arguments of the server's file, of which the last is the path to request
 * @param write for a variant's name and the number of a request: its `method`, `type`, `body`, and the rest of its `path`
 */
export async function compareServers({
  title,
  file,
  count,
  variants,
  against,
  comparable = (body) => body,
  warmUp = WARM_UP,
  write,
  flags,
}) {
  if (process.env.NO_PEERS)
    variants = Object.fromEntries(Object.entries(variants).filter(([name]) => !PEERS.includes(name)));
  const samples = Object.fromEntries(Object.keys(variants).map((name) => [name, []]));
  for (let run = 0; run < PROCESSES; run++) {
    const agent = new Agent({ keepAlive: true });
    let sent = 0;
    const request = (server, path, number = ++sent) =>
      new Promise((resolve, reject) => {
        const { method, type, body, path: rest = '' } = write?.(server.name, number) ?? {};
        const headers = { host: 'shop.example', ...(type && { 'content-type': type }) };
        send({ host: '127.0.0.1', port: server.first, method, path: path + rest, agent, headers }, resolve)
          .on('error', reject)
          .end(body && JSON.stringify(body));
      });
    const cpuPerRequest = (server, path) => async () => {
      const before = await server.ask();
      let left = count;
      const connection = async () => {
        while (left-- > 0) {
          const response = await request(server, path);
          assert.match(`${response.statusCode}`, /^20[01]$/);
          await new Promise((resolve) => response.resume().on('end', resolve));
        }
      };
      await Promise.all(Array.from({ length: CONNECTIONS }, connection));
      return ((await server.ask()) - before) / count;
    };

    const servers = [];
    const timers = {};
    const bodies = [];
    // Each gets a process, so none pays for another's garbage.
    for (const [name, args] of Object.entries(variants)) {
      const server = { name, ...(await startChild(file, args, flags)) };
      servers.push(server);
      timers[name] = cpuPerRequest(server, args.at(-1));
      bodies.push(comparable(await json(await request(server, args.at(-1), 0)), name));
    }
    for (const body of bodies.filter(Boolean)) assert.deepEqual(body, bodies[0]);
    await alternate(timers, Math.ceil(warmUp / count));
    for (const [name, values] of Object.entries(await alternate(timers, 14))) samples[name].push(...values);
    for (const server of servers) server.stop();
    agent.destroy();
  }
  report(`Server CPU a request, ${title}`, 'µs', samples, against);
}
