import type { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import type { Type } from '../core/model/type.js';
import type { CurieProvider } from '../core/relation/curie-provider.js';
import type { RelationNames } from '../core/relation/relation-names.js';
import { type Components, listOf, schemaNameOf } from './components.js';
import { knownPayloadOf } from './known-payloads.js';
import { linkDocsOf, type ModelDocs, type ModelKind, PAGE_LINKS } from './model-docs.js';

export interface HalSettings {
  /** That of the handler, and that of the application. */
  readonly hal: HalConfiguration;
  readonly sharedHal: HalConfiguration;
  readonly names: RelationNames;
  readonly curies: CurieProvider | undefined;
  readonly hasForms: boolean;
  readonly components: Components;
  /** What the application says about one entity of a type, wherever it says it. */
  docsOf(type: Type | string): ModelDocs;
}

const COUNT = { type: 'integer', minimum: 0 };
const PAGE_SCHEMA = {
  type: 'object',
  required: ['size', 'totalElements', 'totalPages', 'number'],
  properties: { size: COUNT, totalElements: COUNT, totalPages: COUNT, number: COUNT },
};
const SLICE_SCHEMA = {
  type: 'object',
  required: ['size', 'number'],
  properties: { size: COUNT, number: COUNT },
};

/** The schema of a model as this application renders it. A rel in place of a class stands for any object. */
export function halSchema(
  kind: ModelKind,
  type: Type | string,
  docs: ModelDocs,
  settings: HalSettings,
): object {
  if (kind === 'entity') return { allOf: [payloadOf(type, settings), hypermedia(docs, {}, settings)] };
  const items = { [settings.names.collectionRel(type)]: listOf(resourceOf(type, settings)) };
  if (kind === 'collection') return hypermedia(docs, items, settings);
  const { properties, required = [] } = hypermedia(
    { ...docs, links: { ...PAGE_LINKS, ...docs.links } },
    items,
    settings,
  );
  if (kind === 'cursor') return { type: 'object', properties, required };
  return {
    type: 'object',
    properties: { ...properties, page: kind === 'page' ? PAGE_SCHEMA : SLICE_SCHEMA },
    required: [...required, 'page'],
  };
}

function hypermedia(
  docs: ModelDocs,
  items: Record<string, object>,
  settings: HalSettings,
): { type: string; properties: object; required?: string[] } {
  const { components, curies, hal } = settings;
  const spell = (rel: string): string => curies?.prefixed(rel) ?? rel;
  const link = components.shared('HalLink');
  const links = Object.entries(docs.links ?? {}).map(([rel, given]): [string, object] => [
    spell(rel),
    {
      ...(hal.rendersAsArray('links', spell(rel)) ? listOf(link) : { type: 'object', allOf: [link] }),
      description: linkDocsOf(given).description,
    },
  ]);
  if (curies)
    links.push(['curies', { ...listOf(link), description: 'Where the prefixed rels are documented' }]);
  const embedded = Object.entries(docs.embedded ?? {}).map(([rel, each]): [string, object] => {
    const resource = resourceOf(Array.isArray(each) ? each[0] : each, settings);
    return [
      rel,
      Array.isArray(each) || hal.rendersAsArray('embedded', spell(rel)) ? listOf(resource) : resource,
    ];
  });
  const byRel = [...Object.entries(items), ...embedded].map(([rel, schema]) => [spell(rel), schema] as const);
  const hasSelf = docs.links?.self !== undefined;
  return {
    type: 'object',
    properties: {
      ...(byRel.length > 0 && { _embedded: { type: 'object', properties: Object.fromEntries(byRel) } }),
      _links: {
        type: 'object',
        properties: Object.fromEntries(links),
        ...(hasSelf && { required: ['self'] }),
        // Where the rels are listed, a generated type has no others, so a misspelt one does not compile.
        ...(!docs.links && { additionalProperties: { oneOf: [link, listOf(link)] } }),
      },
      ...(settings.hasForms && {
        _templates: { type: 'object', additionalProperties: components.shared('HalTemplate') },
      }),
    },
    ...(hasSelf && { required: ['_links'] }),
  };
}

function payloadOf(type: Type | string, { components }: HalSettings): object {
  if (typeof type === 'string') return { type: 'object', additionalProperties: true };
  const known = knownPayloadOf(type);
  return known ? components.named(payloadNameOf(type)!, () => known.component) : components.ofClass(type);
}

export function payloadNameOf(type: Type | string): string | undefined {
  return typeof type === 'string' ? undefined : schemaNameOf(type) + (knownPayloadOf(type) ? 'Fields' : '');
}

function resourceOf(type: Type | string, settings: HalSettings): object {
  const docs = settings.docsOf(type);
  if (typeof type === 'string' && !docs.embedded) return halSchema('entity', type, {}, settings);
  const { hal, sharedHal, curies, components } = settings;
  const shapesIn = (configuration: HalConfiguration): string =>
    (['links', 'embedded'] as const)
      .flatMap((section) =>
        Object.keys(docs[section] ?? {}).map((rel) =>
          Number(configuration.rendersAsArray(section, curies?.prefixed(rel) ?? rel)),
        ),
      )
      .join('');
  // A handler may give the same rels other shapes, and then needs a component of its own.
  const isShared = shapesIn(hal) === shapesIn(sharedHal);
  const stem = typeof type === 'string' ? type.replace(/[^\w.-]/g, '_') : schemaNameOf(type);
  const name = `${stem}Hypermedia${isShared ? '' : shapesIn(hal)}`;
  const own = components.named(name, () =>
    hypermedia(docs, {}, isShared ? { ...settings, hal: sharedHal } : settings),
  );
  return { allOf: [payloadOf(type, settings), own] };
}
