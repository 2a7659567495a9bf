import { CollectionModel, CurieProvider, EntityModel, Link } from 'nestjs-hateoas';
import { halXml, parseHalXml } from 'nestjs-hateoas/xml';
import { expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { run } from '../support/run.js';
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

it('reads UTF-8 and UTF-16, and refuses bytes that it would garble', () => {
  const xml = (encoding: string) =>
    `<?xml version="1.0" encoding="${encoding}"?>\r\n<!-- <!DOCTYPE --><resource><a><![CDATA[é]]></a></resource>`;
  for (const bytes of [
    xml('ISO-8859-1'),
    Buffer.from(xml('UTF-8')),
    Buffer.from(`\uFEFF${xml('UTF-16')}`, 'utf16le').swap16(),
    Buffer.from(`\uFEFF${xml('UTF-16')}`, 'utf16le'),
  ]) {
    expect(parseHalXml(bytes).content).toEqual({ a: 'é' });
  }
  expect(() => parseHalXml(Buffer.from(xml('ISO-8859-1'), 'latin1'))).toThrow('pass the text');
});

it('reads UTF-16 where only CommonJS loads, as under Jest', async () => {
  const script = `const { parseHalXml } = require('./dist/cjs/xml/parse-hal-xml.js');
    console.log(parseHalXml(Buffer.from('\\uFEFF<resource><a>é</a></resource>', 'utf16le')).content.a)`;
  const flags = ['--no-experimental-require-module', '--input-type=commonjs', '-e', script];
  expect(await run('.', process.execPath, ...flags)).toBe('é\n');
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

/** Reads the resource whose body that code makes, in a process of its own. */
function readInSmallHeap(body: string) {
  const script = `
    import { parseHalXml } from 'nestjs-hateoas/xml';
    const many = (length, make) => Array.from({ length }, (_, index) => make(index.toString(36))).join('');
    const bytes = Buffer.from('<resource>€' + ${body} + '</resource>');
    try {
      parseHalXml(bytes);
      console.log('read');
    } catch (error) {
      console.log(error.message);
    }`;
  return run('.', process.execPath, '--max-old-space-size=512', '--input-type=module', '--eval', script);
}

it.each([
  [
    'elements between texts',
    "many(199_999, (n) => `${'x'.repeat(12)}<a${n}>${'y'.repeat(12)}</a${n}>`)",
    'read',
  ],
  ['line breaks', "'\\r'.repeat(8_380_000)", 'read'],
  ['tiny elements', "'<a/>'.repeat(200_000)", '200000 elements and attributes'],
  ['attributes', "`<a ${many(200_000, (n) => `a${n}='' `)}/>`", '200000 elements and attributes'],
  ['comments', "'<!---->'.repeat(200_000)", '200000 elements and attributes'],
  ['11 MB', "'<a/>'.repeat(2_750_000)", '8388608 bytes'],
])('reads or refuses HAL+XML under a heap of 512 MB: %s', async (_, body, outcome) => {
  expect(await readInSmallHeap(body)).toContain(outcome);
});

it('takes more nodes with a larger maxBytes, and no fewer with a smaller one', () => {
  const xml = (nodes: number) => `<resource>${'<?a?>'.repeat(nodes - 1)}</resource>`;
  expect(parseHalXml(xml(200_001), { maxBytes: 9_000_000 }).content).toEqual({});
  expect(parseHalXml(xml(10_000), { maxBytes: 60_000 }).content).toEqual({});
});
