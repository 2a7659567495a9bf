import { compareServers } from './server-cpu.mjs';

const payloads = (body) => (body._embedded?.items ?? body).map(({ _links, ...payload }) => payload);

for (const adapter of ['express', 'fastify']) {
  const compare = (title, setup) =>
    compareServers({ title: `${adapter}, ${title}`, file: 'http-server.mjs', ...setup });
  await compare('100 items', {
    count: 300,
    variants: {
      'nestjs-hateoas': [adapter, 'module', '/models'],
      'behind a logger': [adapter, 'module', '/models?logged'],
      literals: [adapter, 'bare', '/literals'],
      halson: [adapter, 'bare', '/halson'],
    },
    against: { 'nestjs-hateoas': ['literals', 'halson'], 'behind a logger': 'nestjs-hateoas' },
  });
  await compare('ClassSerializerInterceptor', {
    count: 150,
    variants: {
      'a page': [adapter, 'module', '/page'],
      'bare rows': [adapter, 'bare', '/rows'],
      'links by hand': [adapter, 'bare', '/linked'],
    },
    against: { 'a page': ['bare rows', 'links by hand'], 'links by hand': 'bare rows' },
    comparable: payloads,
  });
}
