import { InlineResource } from '../../core/media/hal/hal-writer.js';
import { type EmbeddedResources, type Resource, withoutReservedKeys } from '../../core/media/resource.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { contentOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { jsonView, ModelSearch, replaceModels } from '../../core/model/model-search.js';
import { DETAILS, isModel, LINKS, PAGE } from '../../core/model/model-state.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { enter, pathOf, type Trail } from '../../core/model/trail.js';
import type { Type } from '../../core/model/type.js';
import {
  namingClassOf,
  namingTypeOf,
  payloadTypeOf,
  type RelationNames,
} from '../../core/relation/relation-names.js';
import type { RouteAffordance } from '../../forms/afford.js';
import type { FormBuilder } from '../../forms/form-builder.js';
import { openModel } from '../serialization/serialize-model.js';
import type { LinkFinisher } from './link-finisher.js';

type Groups = Map<string, { rel: string; resources: Resource[]; kind: EmbeddedResources['kind'] }>;

const NONE: readonly never[] = Object.freeze([]);
const NO_FIELDS = Object.freeze({});

/** Turns a tree of models into the resources that every media type is written from. One serves one document. */
export class ResourceBuilder {
  private readonly search = new ModelSearch(true);

  constructor(
    private readonly names: RelationNames,
    private readonly links: LinkFinisher,
    private readonly forms: FormBuilder | undefined,
    private readonly onReservedKey: (path: string) => void,
  ) {}

  document(model: object): Resource {
    const root = this.resource(model, undefined, '');
    const curies = this.links.curieLinks(root.links);
    return curies.length === 0 ? root : { ...root, links: [...root.links, ...curies] };
  }

  private resource(source: unknown, parent: Trail | undefined, key: string, index?: number): Resource {
    if (typeof source !== 'object' || source === null) return bareResource(source, undefined);
    const trail = enter(parent, source, key, index);
    const model = isModel(source) ? openModel(source) : undefined;

    let content = model ? this.payloadOf(model, trail) : this.asData(source, trail);
    let inline: Resource[] | undefined;
    if (this.search.finds(content)) [content, inline] = this.withInlineResources(content, trail);
    // HAL, which has no forms, has no use for the class either.
    const type = this.forms && (model ? payloadTypeOf(model) : namingClassOf(source));
    if (!model) return bareResource(content, inline, type);

    const details = model[DETAILS];
    const isCollection = model instanceof CollectionModel;
    return {
      content,
      type,
      embedded: isCollection || details?.embeddings.length ? this.embedded(model, trail) : NONE,
      links: this.links.finish(model[LINKS]),
      forms: this.forms ? this.forms.forms(this.affordancesOf(model), model) : NONE,
      isCollection,
      page: isCollection ? (model as { [PAGE]?: Resource['page'] })[PAGE] : undefined,
      inline,
      arrayRels: details?.arrayRels?.map((rel) => this.links.spell(rel)),
    };
  }

  private payloadOf(model: RepresentationModel, trail: Trail): object {
    const fields = ownFieldsOf(model);
    const own = fields && this.asObject(fields, trail);
    if (!(model instanceof EntityModel)) return own ?? NO_FIELDS;
    const content = this.asObject(contentOf(model), trail);
    return own ? { ...content, ...own } : content;
  }

  private asObject(payload: object, trail: Trail): object {
    const data = this.asData(payload, trail);
    if (typeof data === 'object' && data !== null && !Array.isArray(data)) return data;
    throw new TypeError(
      `The payload at ${pathOf(trail)} gives no object from toJSON, so its links have no place. Wrap it, as in { value }.`,
    );
  }

  /** What JSON would make of the payload, less the keys with which stored data could forge links. */
  private asData(payload: object, trail: Trail): unknown {
    const data = typeof (payload as { toJSON?: unknown }).toJSON === 'function' ? jsonView(payload) : payload;
    if (typeof data !== 'object' || data === null) return data;
    if (!('_links' in data || '_embedded' in data || '_templates' in data)) return data;
    this.onReservedKey(pathOf(trail));
    return withoutReservedKeys(data);
  }

  private withInlineResources(content: unknown, trail: Trail): [unknown, Resource[]] {
    const inline: Resource[] = [];
    const toInline = (model: object, field: string): InlineResource => {
      const resource = this.resource(model, trail, field);
      inline.push(resource);
      return new InlineResource(resource);
    };
    return [replaceModels(content, toInline, jsonView), inline];
  }

  private embedded(model: RepresentationModel, trail: Trail): EmbeddedResources[] {
    const groups: Groups = new Map();
    if (model instanceof CollectionModel) this.addItems(groups, model, trail);
    for (const { rel, value, link } of model[DETAILS]?.embeddings ?? NONE) {
      if (link && this.links.hides(link)) continue;
      const isList = Array.isArray(value);
      const group = this.group(groups, rel, isList ? 'list' : 'single');
      (isList ? (value as unknown[]) : [value]).forEach((member, index) => {
        if (member != null) group.push(this.resource(member, trail, rel, isList ? index : undefined));
      });
    }
    return [...groups.values()];
  }

  private addItems(groups: Groups, collection: CollectionModel<unknown>, trail: Trail): void {
    const { rel: givenRel, type, itemNames } = collection[DETAILS] ?? {};
    const fixedRel = givenRel ?? (type && this.names.collectionRel(type));
    let rel = fixedRel;
    let group = rel === undefined ? undefined : this.group(groups, rel, 'items');
    let lastName: Type | string | undefined;
    const { content } = collection;
    for (let index = 0; index < content.length; index++) {
      const item = content[index];
      if (fixedRel === undefined) {
        const name = itemNames ? itemNames[index] : namingTypeOf(item);
        if (!group || name !== lastName)
          group = this.group(groups, (rel = this.names.collectionRel(name)), 'items');
        lastName = name;
      }
      group!.push(this.resource(item, trail, rel!, index));
    }
  }

  private group(groups: Groups, plainRel: string, kind: EmbeddedResources['kind']): Resource[] {
    const rel = this.links.spell(plainRel);
    let group = groups.get(rel);
    if (!group) groups.set(rel, (group = { rel, resources: [], kind }));
    else if (group.kind === 'single') group.kind = 'list';
    return group.resources;
  }

  private affordancesOf(model: RepresentationModel): RouteAffordance[] {
    const offered: RouteAffordance[] = [];
    for (const link of model[LINKS]) {
      if (link.affordances.length === 0 || this.links.hides(link)) continue;
      for (const each of link.affordances as RouteAffordance[])
        if (!this.links.hides(each.target) && !(each.alsoNeeds && this.links.hides(each.alsoNeeds)))
          offered.push(each);
    }
    return offered;
  }
}

export function bareResource(content: unknown, inline: Resource[] | undefined, type?: Type): Resource {
  return {
    content,
    type,
    embedded: NONE,
    links: NONE,
    forms: NONE,
    isCollection: false,
    page: undefined,
    inline,
    arrayRels: undefined,
  };
}
