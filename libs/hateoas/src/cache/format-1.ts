import { Link } from '../link/link.js';
import type { Resource } from '../media/resource.js';
import { CollectionModel } from '../model/collection-model.js';
import { EntityModel } from '../model/entity-model.js';
import { PAGE } from '../model/model-state.js';
import { addEmbedding, detailsOf, type RepresentationModel } from '../model/representation-model.js';
import { isPlainObject, setField } from '../model/type.js';
import type { RequestContext } from '../request/request-context.js';
import { getResponseHeader } from '../request/response-headers.js';
import type { RouteOrigin } from '../routing/link-builder.js';

// A store such as Redis keeps what toJSON gave. This key lets a later hit become a model again.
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

/** Nest's `CacheInterceptor` sets this header before the handler runs. */
export function cacheStatus(request: RequestContext | undefined): string | undefined {
  return request && getResponseHeader(request.response, 'x-cache');
}

export function toStoredDocument(hal: object, resource: Resource, base: string): object {
  const items = resource.isCollection
    ? resource.embedded.filter(({ kind }) => kind === 'items').map(({ rel }) => rel)
    : undefined;
  return { ...hal, [STORED]: { base, items } satisfies StoredNote };
}

/** On a cached route, gives the value with its stored documents as models. */
export function reviveStoredModels(value: unknown, request: RequestContext | undefined): unknown {
  if (typeof value !== 'object' || cacheStatus(request) !== 'HIT') return value;
  const seen = new Set<unknown>();
  const visit = (data: unknown): unknown => {
    if (!(Array.isArray(data) || isPlainObject(data)) || seen.size === seen.add(data).size) return data;
    const note = (data as StoredDocument)[STORED];
    if (typeof note?.base === 'string') {
      return revive(
        data,
        { base: note.base, application: request!.application, route: undefined, variant: undefined },
        note.items,
      );
    }
    const entries = Object.entries(data).map(([key, field]) => [key, field, visit(field)] as const);
    if (entries.every(([, field, visited]) => Object.is(field, visited))) return data;
    return Array.isArray(data)
      ? entries.map((entry) => entry[2])
      : Object.fromEntries(entries.map(([key, , visited]) => [key, visited]));
  };
  return visit(value);
}

function revive(document: unknown, origin: RouteOrigin, itemRels?: string[]): unknown {
  if (!isPlainObject(document)) return document;
  const { [STORED]: _note, _links = {}, _embedded = {}, ...payload } = document as StoredDocument;
  const reviveAll = (value: unknown): unknown =>
    Array.isArray(value) ? value.map((each) => revive(each, origin)) : revive(value, origin);
  const itemsRel = itemRels?.[0];
  const model = itemRels
    ? reviveCollection(payload, itemsRel, reviveAll(itemsRel ? _embedded[itemsRel] : []))
    : new EntityModel(payload);
  const details = detailsOf(model);
  details.revived = true;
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
  const isOwn = text.startsWith(`${origin.base}/`) && !text.startsWith('//') && /^[!#-[\]-~]*$/.test(text);
  return Link.create(text, rel, templated === true, isOwn ? origin : undefined, attributes);
}
