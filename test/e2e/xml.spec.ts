import { CollectionModel, CurieProvider, EntityModel, Link } from 'nestjs-hateoas';
import { halXml, parseHalXml } from 'nestjs-hateoas/xml';
import { expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { serve } from '../support/serve.js';

const XML = 'application/hal+xml';

it.each(ADAPTERS)('writes HAL+XML on %s, with text as text and forbidden names escaped', async (adapter) => {
  const payload = { text: '<b>&]]>\r', 'first name': 'x', link: 'y', '1st': '\0', list: [1, 2], none: null };
  const model = CollectionModel.of(
    [EntityModel.of(payload, Link.of('/1?a&b'))],
    Link.of('/{q}', 'find').withTitle('"<'),
  );
  const { get } = await serve(adapter, () => model, {
    mediaTypes: [halXml()],
    curieProvider: new CurieProvider({ ex: '/r/{rel}' }),
  });
  const { type, text } = await get('/', { accept: XML });
  expect(type).toBe(XML);
  expect(text).toContain(
    '<text>&lt;b&gt;&amp;]]&gt;&#13;</text><first_x0020_name>x</first_x0020_name><_x006C_ink>y</_x006C_ink>',
  );
  const read = parseHalXml(text);
  expect(read.getLink('/r/find')).toMatchObject({ href: '/{q}', templated: true, title: '"<' });
  expect(read.getEmbedded('items')[0]!.content).toEqual({ ...payload, list: ['1', '2'] });
});

it('reads the encoding that a document declares or marks', () => {
  const xml = (encoding: string) =>
    `<?xml version="1.0" encoding="${encoding}"?>\r\n<!-- <!DOCTYPE --><resource><a><![CDATA[é]]></a></resource>`;
  for (const bytes of [
    Buffer.from(xml('ISO-8859-1'), 'latin1'),
    Buffer.from(`\uFEFF${xml('UTF-16')}`, 'utf16le'),
  ]) {
    expect(parseHalXml(bytes).content).toEqual({ a: 'é' });
  }
});

it.each([
  ['<!DOCTYPE resource [<!ENTITY a "b">]><resource>&a;</resource>', 'DOCTYPE'],
  ['<resource>\n<a></resource>', 'not well-formed'],
  ['<resource>&nope;</resource>', 'not well-formed'],
  ['', 'not well-formed'],
  ['<html/>', 'the root must be <resource>'],
  ['<resource>\n<link rel="a"/></resource>', '<link> on line 2 has no href'],
  [`<resource>${'<a>'.repeat(1e5)}`, '64 levels'],
])('%#: refuses a bad document', (xml, message) => {
  expect(() => parseHalXml(xml)).toThrow(message);
});
