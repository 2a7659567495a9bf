// Each parser must take time linear in its input. The CommonJS build keeps one file a module, which makes them reachable.
import 'reflect-metadata';
import { createRequire } from 'node:module';
import { PIECES } from './parser-pieces.mjs';

const load = (path) => createRequire(import.meta.url)(`../../dist/cjs/${path}.js`);
const { RoutePattern } = load('routes/route-pattern');
const { Link } = load('core/link/link');
const { baseUrlOf } = load('request/base-url');
const { DEFAULT_PAGING } = load('core/paging/paging-names');
const { parsePageable } = load('paging/parse-pageable');
const withHeader = (name) => (text) =>
  baseUrlOf({ host: 'h', headers: { [name]: text } }, { trustForwardedHeaders: true });

const PARSERS = [
  ['route paths', 'route', (path) => new RoutePattern(path)],
  ['templates', 'template', (template) => Link.of(template).expand({ a: 1 })],
  ['Link', 'linkHeader', load('core/link/parse-link-header').parseLinkHeader],
  ['Forwarded', 'forwarded', withHeader('forwarded')],
  ['X-Forwarded-Prefix', 'forwarded', withHeader('x-forwarded-prefix')],
  [
    'paging',
    'paging',
    (query) => parsePageable(`sort=${query}`, DEFAULT_PAGING, { defaultSize: 1, maxSize: 1 }),
  ],
  [
    'expand',
    'expand',
    (query) => load('response/completion/expand-parameter').requestedExpansions(`expand=${query}`),
  ],
  ['HAL', 'hal', load('client/parse-hal').parseHal],
  ['HAL+XML', 'xml', (inner) => load('xml/parse-hal-xml').parseHalXml(`<resource>${inner}</resource>`)],
];
const [PROBE, SMALL, LARGE] = [32_000, 64_000, 1_024_000];

function fastest(parse, text, runs) {
  const once = () => {
    const start = performance.now();
    try {
      parse(text);
    } catch {
      // A refusal takes time too.
    }
    return performance.now() - start;
  };
  return Math.min(...Array.from({ length: runs }, once));
}

console.log(
  `\nThe slowest input made by repeating one or two pieces: 16 times the length should take about 16 times as long`,
);
for (const [name, kind, parse] of PARSERS) {
  const pieces = PIECES[kind];
  const inputs = pieces.flatMap((first) =>
    pieces.flatMap((second) => [
      (length) => (first + second).repeat(length / (first + second).length),
      (length) => `${first}${second.repeat(length / second.length)}!`,
    ]),
  );
  const [slowest] = inputs
    .map((input) => ({ input, time: fastest(parse, input(PROBE), 2) }))
    .sort((a, b) => b.time - a.time);
  const [small, large] = [SMALL, LARGE].map((length) => fastest(parse, slowest.input(length), 5));
  console.log(
    `  ${name.padEnd(24)}${`${large.toFixed(1)} ms`.padEnd(12)}${(large / small).toFixed(0)} ×   ${JSON.stringify(slowest.input(40).slice(0, 30))}`,
  );
}
