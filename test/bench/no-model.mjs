// What the module costs a route that does not use it.
import { compareServers } from './server-cpu.mjs';

const REQUESTS_A_ROUND = { '/small': 1500, '/documents-100': 150, '/documents-1000': 20, '/nested': 2 };

for (const adapter of ['express', 'fastify'])
  for (const [path, count] of Object.entries(REQUESTS_A_ROUND))
    await compareServers({
      title: `${adapter}, no model, ${path}`,
      file: 'http-server.mjs',
      count,
      variants: { 'with the module': [adapter, 'module', path], without: [adapter, 'bare', path] },
      against: { 'with the module': 'without' },
    });
