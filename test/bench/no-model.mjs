// What the module costs a route that does not use it.
import { compareServers } from './server-cpu.mjs';

export async function compareWithoutModel(requestsARound) {
  for (const adapter of ['express', 'fastify'])
    for (const [path, count] of Object.entries(requestsARound))
      await compareServers({
        title: `${adapter}, no model, ${path}`,
        file: 'http-server.mjs',
        count,
        warmUp: count * 30,
        variants: { 'with the module': [adapter, 'module', path], without: [adapter, 'bare', path] },
        against: { 'with the module': 'without' },
      });
}
