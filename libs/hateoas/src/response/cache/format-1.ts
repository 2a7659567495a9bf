import { Link } from '../../core/link/link.js';
import { needsNoEscaping } from '../../core/link/uri-encoding.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { jsonView } from '../../core/model/model-search.js';
import { PAGE } from '../../core/model/model-state.js';
import { addEmbedding, detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { isPlainObject, setField } from '../../core/model/type.js';
import type { RouteOrigin } from '../../linking/route-origin.js';

// Version 0.1 stored a model as its HAL, with this key added.
const STORED = '_hateoas';

interface StoredNote {
  readonly base: string;
  /** For a collection, the rels that hold its items. */
  readonly items?: string[];
}

interface StoredDocument {
  [STORED]?: StoredNote;
  _links?: Record<string, unknown>;
  _embedded?: Record<string, unknown>;
  [property: string]: unknown;
}

/** Whether the value has the mark of format 1 at any depth. */
export function looksLikeFormat1(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  if (seen.size === seen.add(value).size) return false;
  const data = jsonView(value);
  if (typeof data !== 'object' || data === null) return false;
  return isDocument(data) || Object.values(data).some((field) => looksLikeFormat1(field, seen));
}

/** The value with its stored documents as models. */
export function readFormat1(value: unknown, application: object): unknown {
  if (!isDocument(value)) return mapFields(value, (field) => readFormat1(field, application));
  const { base, items } = value[STORED]!;
  return revive(value, { base, application, route: undefined, variant: undefined }, items);
}

function isDocument(value: unknown): value is StoredDocument {
  return isPlainObject(value) && typeof (value as StoredDocument)[STORED]?.base === 'string';
}

function mapFields(value: unknown, change: (field: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map(change);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, change(field)]));
}

/** A model in a payload's field was stored with no mark of its own. */
function reviveInline(value: unknown, origin: RouteOrigin): unknown {
  return isPlainObject(value) && isPlainObject(value._links)
    ? revive(value, origin)
    : mapFields(value, (field) => reviveInline(field, origin));
}

function revive(document: unknown, origin: RouteOrigin, itemRels?: string[]): unknown {
  if (!isPlainObject(document)) return document;
  const { [STORED]: _note, _links = {}, _embedded = {}, ...fields } = document as StoredDocument;
  const payload = reviveInline(fields, origin) as Record<string, unknown>;
  const reviveAll = (value: unknown): unknown =>
    Array.isArray(value) ? value.map((each) => revive(each, origin)) : revive(value, origin);
  const itemsRel = itemRels?.[0];
  const model = itemRels
    ? reviveCollection(payload, itemsRel, reviveAll(itemsRel ? _embedded[itemsRel] : []))
    : new EntityModel(payload);
  const details = detailsOf(model);
  details.processed = true;
  details.serializedBy = 'class';
  details.arrayRels = Object.keys(_links).filter((rel) => Array.isArray(_links[rel]));

  for (const [rel, links] of Object.entries(_links)) {
    if (rel !== 'curies')
      for (const link of [links].flat()) model.add(reviveLink(link as Record<string, unknown>, rel, origin));
  }
  for (const [rel, value] of Object.entries(_embedded)) {
    // What stands under a link's rel counts as its preview, and is hidden with it.
    if (rel !== itemsRel) addEmbedding(model, rel, reviveAll(value), model.getLink(rel));
  }
  return model;
}

function reviveCollection(
  { page, ...fields }: Record<string, unknown>,
  rel: string | undefined,
  items: unknown,
): RepresentationModel {
  const model = new CollectionModel(items as unknown[]);
  for (const [key, value] of Object.entries(fields)) if (key !== 'content') setField(model, key, value);
  setField(model, PAGE, page);
  return rel === undefined ? model : model.withRel(rel);
}

function reviveLink(
  { href, templated, ...attributes }: Record<string, unknown>,
  rel: string,
  origin: RouteOrigin,
): Link {
  const text = String(href);
  const isOwn = text.startsWith(`${origin.base}/`) && !text.startsWith('//') && needsNoEscaping(text);
  return Link.create(text, rel, templated === true, isOwn ? origin : undefined, attributes);
}
