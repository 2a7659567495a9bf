import type { Type } from '@nestjs/common';
import { getSchemaPath } from '@nestjs/swagger';
import type { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import type { CurieProvider } from '../core/relation/curie-provider.js';
import type { RelationNames } from '../core/relation/relation-names.js';

export type ModelKind = 'entity' | 'collection' | 'page';

export interface ModelDocs {
  /** A description for each rel. None is marked as required, because links follow state and permission. */
  links?: Record<string, string>;
  /** The class under each rel; in brackets for a list. */
  embedded?: Record<string, Type | [Type]>;
  /** By default the handler's own. */
  status?: number;
}

export interface HalSettings {
  readonly hal: HalConfiguration;
  readonly names: RelationNames;
  readonly curies: CurieProvider | undefined;
}

const TEXT = { type: 'string' };
const COUNT = { type: 'integer', minimum: 0 };
const LINK = {
  type: 'object',
  required: ['href'],
  properties: {
    href: TEXT,
    templated: { type: 'boolean' },
    title: TEXT,
    name: TEXT,
    type: TEXT,
    deprecation: TEXT,
  },
};
const ANY_LINK = { oneOf: [LINK, listOf(LINK)] };
const PAGE = {
  type: 'object',
  required: ['size', 'totalElements', 'totalPages', 'number'],
  properties: { size: COUNT, totalElements: COUNT, totalPages: COUNT, number: COUNT },
};
const PAGE_LINKS = {
  self: 'This page',
  first: 'The first page',
  prev: 'The page before',
  next: 'The page after',
  last: 'The last page',
};

/** The schema of a model as this application renders it. */
export function halSchema(kind: ModelKind, type: Type, docs: ModelDocs, settings: HalSettings): object {
  const spell = (rel: string): string => settings.curies?.prefixed(rel) ?? rel;
  const shaped = (section: 'links' | 'embedded', rel: string, schema: object): object =>
    settings.hal.rendersAsArray(section, spell(rel)) ? listOf(schema) : schema;

  const links = Object.entries({ ...(kind === 'page' && PAGE_LINKS), ...docs.links }).map(
    ([rel, description]): [string, object] => [spell(rel), { ...shaped('links', rel, LINK), description }],
  );
  if (settings.curies)
    links.push(['curies', { ...listOf(LINK), description: 'Where the prefixed rels are documented' }]);
  const embedded = Object.entries(docs.embedded ?? {}).map(([rel, each]): [string, object] => [
    spell(rel),
    Array.isArray(each) ? listOf(resourceOf(each[0])) : shaped('embedded', rel, resourceOf(each)),
  ]);
  if (kind !== 'entity')
    embedded.unshift([spell(settings.names.collectionRel(type)), listOf(resourceOf(type))]);

  const own = {
    type: 'object',
    properties: {
      ...(embedded.length > 0 && { _embedded: { type: 'object', properties: Object.fromEntries(embedded) } }),
      _links: { type: 'object', properties: Object.fromEntries(links), additionalProperties: ANY_LINK },
      ...(kind === 'page' && { page: PAGE }),
    },
    ...(kind === 'page' && { required: ['page'] }),
  };
  return kind === 'entity' ? { allOf: [{ $ref: getSchemaPath(type) }, own] } : own;
}

function resourceOf(type: Type): object {
  return {
    allOf: [
      { $ref: getSchemaPath(type) },
      { type: 'object', properties: { _links: { type: 'object', additionalProperties: ANY_LINK } } },
    ],
  };
}

function listOf(items: object): object {
  return { type: 'array', items };
}
