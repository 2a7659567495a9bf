import { describe, expect, it } from 'vitest';
import { formatLinkHeader } from './format-link-header.js';
import { Link } from './link.js';
import { parseLinkHeader } from './parse-link-header.js';

describe('Link', () => {
  it('is immutable', () => {
    const link = Link.of('/a');
    expect(link.withRel('next').withTitle('T').withAttribute('media', 'print').toJSON()).toEqual({
      rel: 'next',
      href: '/a',
      title: 'T',
      media: 'print',
    });
    expect(link.toJSON()).toEqual({ rel: 'self', href: '/a' });
  });

  it('knows its variables and expands them', () => {
    const link = Link.of('/c/{id}{?at,tags*,constructor}');
    expect([link.templated, link.variables]).toEqual([true, ['id', 'at', 'tags', 'constructor']]);
    expect(link.expand({ id: '1#2', at: new Date(0), tags: [0, false] })).toMatchObject({
      href: '/c/1%232?at=1970-01-01T00%3A00%3A00.000Z&tags=0&tags=false',
      templated: false,
    });
  });

  it('refuses bad arguments where they come in', () => {
    expect(() => Link.of(undefined as any)).toThrow('href must be a non-empty string');
    expect(() => Link.of('/', '')).toThrow('rel must be a non-empty string');
    expect(() => Link.of('/').withAttribute('href', '/x')).toThrow('"href" cannot be set');
  });
});

describe('the Link header', () => {
  it.each([
    [
      '</a?f=1,2>; rel=next; x, </b>; rel="prev"',
      [
        { href: '/a?f=1,2', rel: 'next' },
        { href: '/b', rel: 'prev' },
      ],
    ],
    ['</a>;REL = "Next last";title="a, \\"b\\"; c"', [{ rel: 'next', title: 'a, "b"; c' }, { rel: 'last' }]],
    [`</a>; rel=x; title="plain"; title*=UTF-8'de'n%c3%a4chstes`, [{ title: 'nächstes' }]],
    ['</a>; rel=first; rel=second,, </no-rel>, junk, </b>; rel=up;', [{ rel: 'first' }, { rel: 'up' }]],
    ['<https://api.example/u{?since}>; rel="first"', [{ templated: true }]],
    ['', []],
  ])('reads %s', (header, links) => {
    expect(parseLinkHeader(header)).toMatchObject(links);
  });

  it('leaves out templates and escapes quotes', () => {
    expect(formatLinkHeader([Link.of('/{a}'), Link.of('/b', 'next').withTitle('"x\\')])).toBe(
      '</b>; rel="next"; title="\\"x\\\\"',
    );
  });
});
