import { type Link, NO_ATTRIBUTES } from '../../core/link/link.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { contentOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { holdsModel, jsonView } from '../../core/model/model-search.js';
import { DETAILS, IS_MODEL, isModel, LINKS, PAGE } from '../../core/model/model-state.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { hasHiddenState, isPlainObject } from '../../core/model/type.js';
import { namingTypeOf, type RelationNames } from '../../core/relation/relation-names.js';
import type { RouteOrigin } from '../../linking/route-origin.js';
import type { Part } from '../projection/part.js';
import { openModel } from '../serialization/serialize-model.js';
import {
  type KnownClasses,
  routeId,
  type StoredLink,
  type StoredModel,
  type StoredValue,
  Unstorable,
} from './stored-tree.js';

const MAX_DEPTH = 256;

/** Turns a value that holds models into JSON for a cache store. */
export class TreeWriter {
  /** What the tree leaves out. A request that needs it is a miss. */
  readonly omits = { forms: false, expansions: false };

  /**
   * @param classes given where a class serializer will read the payloads of a hit
   * @param data the plain result that is stored beside the models
   */
  constructor(
    private readonly names: RelationNames,
    private readonly classes: KnownClasses | undefined,
    private readonly data: Part | undefined,
  ) {}

  value(value: unknown, depth = 0): StoredValue {
    if (depth > MAX_DEPTH) throw new Unstorable();
    if (isModel(value)) return { model: this.model(openModel(value), depth + 1) };
    if (typeof value !== 'object' || value === null) return asJson(value);
    if (!this.classes && !holdsModel(value)) return asJson(value);
    if (value instanceof Date) return { date: value.getTime() };
    if (Array.isArray(value)) return { list: value.map((item) => this.value(item, depth + 1)) };

    // A serializer reads the fields of a model's stand-in, and does not call its toJSON.
    const data = this.classes && IS_MODEL in value ? value : jsonView(value);
    if (data !== value && !holdsModel(data)) return asJson(data);
    if (isModel(data) || Array.isArray(data)) return this.value(data, depth + 1);
    return {
      fields: Object.entries(data as object).map(([key, field]) => [key, this.value(field, depth + 1)]),
      class: this.className(data as object),
    };
  }

  private model(model: RepresentationModel, depth: number): StoredModel {
    const { embeddings = [], expandables = [], rel, type, itemNames, arrayRels } = model[DETAILS] ?? {};
    const links = model[LINKS];
    this.omits.forms ||= links.some(({ affordances }) => affordances.length > 0);
    this.omits.expansions ||= expandables.length > 0;
    const items = model instanceof CollectionModel ? (model.content as unknown[]) : undefined;
    const own = ownFieldsOf(model);
    const fixedRel = rel ?? (type && this.names.collectionRel(type));
    const names = fixedRel === undefined ? (itemNames ?? items?.map(namingTypeOf)) : undefined;
    return {
      content: model instanceof EntityModel ? this.value(contentOf(model), depth) : undefined,
      items: items?.map((item) => this.value(item, depth)),
      own: own && this.value(own, depth),
      links: links.map(storedLink),
      embeddings: embeddings.map(({ rel, value, link }) => {
        // A preview whose link was removed has nothing left to hide it.
        if (link && !links.includes(link)) throw new Unstorable();
        return { rel, value: this.value(value, depth), link: link && links.indexOf(link) };
      }),
      rel: fixedRel,
      itemRels: names?.map((name) => this.names.collectionRel(name)),
      arrayRels,
      page: (model as { [PAGE]?: object })[PAGE],
      source: this.data?.find(model[DETAILS]?.source ?? (model as { content?: unknown }).content)?.path,
    };
  }

  private className(value: object): string | undefined {
    if (!this.classes || isPlainObject(value)) return undefined;
    const prototype = Object.getPrototypeOf(value) as object;
    const { name } = prototype.constructor;
    if (!this.classes.has(name)) this.classes.set(name, hasHiddenState(value) ? null : prototype);
    else if (this.classes.get(name) !== prototype) this.classes.set(name, null);
    if (!this.classes.get(name)) throw new Unstorable();
    return name;
  }
}

function asJson(value: unknown): StoredValue {
  return JSON.parse(JSON.stringify({ json: value })) as StoredValue;
}

function storedLink(link: Link): StoredLink {
  const { rel, href, templated, attributes } = link;
  const origin = link.origin as Partial<RouteOrigin> | undefined;
  return {
    rel,
    href,
    templated,
    attributes: attributes === NO_ATTRIBUTES ? undefined : attributes,
    origin: origin && {
      base: origin.base!,
      fixed: origin.application === undefined,
      routed: 'route' in origin,
      route: origin.route && origin.variant && routeId(origin.route, origin.variant),
    },
  };
}
