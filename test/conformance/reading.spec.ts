import { EntityModel } from 'nestjs-hateoas';
import { type HalDocument, parseHal } from 'nestjs-hateoas/client';
import { halXml, parseHalXml } from 'nestjs-hateoas/xml';
import { describe, expect, it } from 'vitest';
import { fixture, fixturesIn, fixtureText, lacksConformanceData } from '../support/conformance.js';
import { serve } from '../support/serve.js';

const embeddedRels = (document: HalDocument) => Object.keys((document.toJSON() as any)._embedded ?? {});

/** What both formats can say: links, embedded resources, and properties as text. */
function outline(document: HalDocument): unknown {
  return {
    properties: Object.fromEntries(
      Object.entries<any>(document.content).map(([name, value]) => [
        name,
        value === null ? null : String(value),
      ]),
    ),
    links: document
      .getLinks()
      .map((link) => JSON.stringify(Object.entries(link.toJSON()).toSorted(([a], [b]) => a.localeCompare(b))))
      .toSorted(),
    embedded: embeddedRels(document).map((rel) => [rel, document.getEmbedded(rel).map(outline)]),
  };
}

function toModel(document: HalDocument): EntityModel<object> {
  const model = EntityModel.of(document.content, ...document.getLinks());
  return embeddedRels(document).reduce(
    (each, rel) => each.embed(rel, document.getEmbedded(rel).map(toModel)),
    model,
  );
}

describe.skipIf(lacksConformanceData)('public documents', () => {
  it.each(['spring-hateoas/hal', 'spring-hateoas/hal-forms', 'halbuilder'])(
    'in %s are read and written back equal',
    (folder) => {
      const files = fixturesIn(folder, '.json');
      expect(files.length).toBeGreaterThan(10);
      for (const file of files) {
        const document = parseHal(fixtureText(file));
        const { _links = {}, _embedded = {}, _templates = {}, ...content } = fixture(file);
        expect(JSON.parse(JSON.stringify(document)), file).toEqual(fixture(file));
        expect(
          [
            document.content,
            document.getLinks().map(({ href }) => href),
            document.getEmbedded().length,
            document.forms.map(({ name }) => name),
          ],
          file,
        ).toEqual([
          content,
          Object.values<any>(_links)
            .flat()
            .map(({ href }) => href),
          Object.values(_embedded).flat().length,
          Object.keys(_templates),
        ]);
      }
    },
  );

  it("HalBuilder's XML equals its JSON twin, as read and as we write it", async () => {
    const files = fixturesIn('halbuilder', '.xml');
    let twin: HalDocument;
    const { get } = await serve('express', () => toModel(twin), { mediaTypes: [halXml()] });
    expect(files).toHaveLength(10);
    for (const file of files) {
      twin = parseHal(fixtureText(file.replace(/xml$/, 'json')));
      expect(outline(parseHalXml(fixtureText(file))), file).toEqual(outline(twin));
      expect(outline(parseHalXml((await get('/', { accept: 'application/hal+xml' })).text)), file).toEqual(
        outline(twin),
      );
    }
  });
});
