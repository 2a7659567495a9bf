import { BadRequestException } from '@nestjs/common';
import fc from 'fast-check';
import { formatLinkHeader, Link, parseLinkHeader } from 'nestjs-hateoas';
import { parseHal } from 'nestjs-hateoas/client';
import { parseHalXml } from 'nestjs-hateoas/xml';
import { validateHeaderValue } from 'node:http';
import { PathError } from 'path-to-regexp';
import { expect, it } from 'vitest';
import { DEFAULT_PAGING } from '../../libs/hateoas/src/core/paging/paging-names.js';
import { parsePageable } from '../../libs/hateoas/src/paging/parse-pageable.js';
import { baseUrlOf } from '../../libs/hateoas/src/request/base-url.js';
import { requestedExpansions } from '../../libs/hateoas/src/response/completion/expand-parameter.js';
import { RoutePattern } from '../../libs/hateoas/src/routes/route-pattern.js';
import { PIECES } from '../bench/parser-pieces.mjs';

const from = (pieces: string[]) =>
  fc.string({
    unit: fc.oneof(
      { weight: 9, arbitrary: fc.constantFrom(...pieces) },
      { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 2 }) },
    ),
  });

/** Every input gives a result that `check` accepts, or an error that `isRefusal` accepts. Both must occur. */
function resultOrRefusal<T>(
  input: fc.Arbitrary<any>,
  parse: (input: any) => T,
  check: (result: T) => void,
  isRefusal?: (error: any) => boolean,
) {
  const outcomes = new Set<string>();
  const property = fc.property(input, (each) => {
    let result: T;
    try {
      result = parse(each);
    } catch (error) {
      if (!isRefusal?.(error)) throw error;
      return void outcomes.add('refusal');
    }
    outcomes.add('result');
    check(result);
  });
  fc.assert(property, { seed: 4, numRuns: 3000 });
  expect(outcomes.size).toBe(isRefusal ? 2 : 1);
}

const isBadRequest = (error: unknown) => error instanceof BadRequestException;

it('route paths', () => {
  const check = ({ parts }: RoutePattern) =>
    expect(parts.filter((part) => typeof part === 'string').join('')).not.toMatch(/[^!-~]|["{}?#\\]/);
  resultOrRefusal(
    from(PIECES.route),
    (path) => new RoutePattern(path),
    check,
    (error) => error instanceof PathError,
  );
});

it('templates', () => {
  const expand = (template: string) => Link.of(`/${template}`).expand({ a: '{x}', b: ['1', '2'] });
  resultOrRefusal(
    from(PIECES.template),
    expand,
    ({ templated, href }) => expect([templated, href.includes('{x}')]).toEqual([false, false]),
    ({ message }) => message.startsWith('Cannot expand'),
  );
});

it('Link headers, which also write back as a valid header', () => {
  resultOrRefusal(from(PIECES.linkHeader), parseLinkHeader, (links) => {
    const header = formatLinkHeader(links);
    validateHeaderValue('Link', header);
    expect(parseLinkHeader(header)).toHaveLength(links.filter(({ templated }) => !templated).length);
  });
});

it('forwarding headers', () => {
  const names = fc.constantFrom(
    'forwarded',
    ...['host', 'proto', 'port', 'prefix'].map((name) => `x-forwarded-${name}`),
  );
  const parse = (headers: any) =>
    baseUrlOf({ method: 'GET', url: '/', host: 'h', headers }, { trustForwardedHeaders: true });
  const check = (base: string) => {
    expect(base).toMatch(/^https?:\/\/[\w.:[\]-]+(?:\/[\w.~!$&()*+;=:@%-]+)*$/);
    expect(new URL(`${base}/`).pathname).toBe(`${base.replace(/^\w+:\/\/[^/]+/, '')}/`);
  };
  resultOrRefusal(fc.dictionary(names, from(PIECES.forwarded), { maxKeys: 2 }), parse, check, isBadRequest);
});

it('paging', () => {
  const parse = (query: string) =>
    parsePageable(query, DEFAULT_PAGING, { defaultSize: 20, maxSize: 50, sortable: ['a'] });
  resultOrRefusal(
    from(PIECES.paging),
    parse,
    ({ offset, size, sort }) => {
      expect(Number.isSafeInteger(offset) && offset >= 0 && size >= 1 && size <= 50).toBe(true);
      expect([[], ['a']]).toContainEqual(sort.map(({ property }) => property));
    },
    isBadRequest,
  );
});

it('expand', () => {
  resultOrRefusal(from(PIECES.expand), requestedExpansions, (names) => {
    expect(names).toEqual([...new Set(names.filter((name) => /^[^\s,](?:[^,]*[^\s,])?$/.test(name)))]);
  });
});

it('HAL', () => {
  const key = fc.constantFrom(
    '_links',
    '_embedded',
    '_templates',
    'links',
    'href',
    'rel',
    'name',
    'curies',
    'properties',
    'options',
    'link',
    'target',
    '__proto__',
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 6 },
      fc.constantFrom(null, 1, '', '/a', '{', '//', true),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(key, tie('value'), { maxKeys: 3 }),
    ),
  }));
  const input = fc.oneof(
    value.map((each) => JSON.stringify(each)),
    from(PIECES.hal),
  );
  const check = (document: any) => expect(document.toJSON()).toEqual(JSON.parse(document.source));
  resultOrRefusal(
    input,
    (json) => parseHal(json, { baseUrl: 'http://h/' }),
    check,
    ({ message }) => message.startsWith('Not a HAL document'),
  );
});

it('HAL+XML', () => {
  const input = from(PIECES.xml).map((inner) => `<resource>${inner}</resource>`);
  resultOrRefusal(
    input,
    parseHalXml,
    ({ content }) => expect(content).not.toHaveProperty('_links'),
    ({ message }) => message.startsWith('Not a HAL'),
  );
});
