import { Link } from '../../core/link/link.js';
import { needsNoEscaping } from '../../core/link/uri-encoding.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { DETAILS, IS_MODEL, isModel, LINKS, PAGE } from '../../core/model/model-state.js';
import type { Fields } from '../../core/model/plain-data.js';
import { RepresentationModel } from '../../core/model/representation-model.js';
import { copyInstance, setField } from '../../core/model/type.js';
import type { RouteOrigin } from '../../linking/route-origin.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import {
  type KnownClasses,
  routeId,
  type StoredLink,
  type StoredModel,
  type StoredValue,
  Unstorable,
} from './stored-tree.js';

/** Turns what `TreeWriter` stored back into models. */
export class TreeReader {
  private readonly targets = new Map<string, Pick<RouteOrigin, 'route' | 'variant'>>();

  constructor(
    private readonly application: HateoasApplication,
    private readonly classes: KnownClasses,
    private readonly data: unknown,
  ) {}

  value(stored: StoredValue): unknown {
    if ('model' in stored) return this.model(stored.model);
    if ('list' in stored) return stored.list.map((item) => this.value(item));
    if ('date' in stored) return new Date(stored.date ?? Number.NaN);
    if (!('fields' in stored)) return stored.json;

    const data = Object.fromEntries(stored.fields.map(([key, field]) => [key, this.value(field)]));
    if (stored.class === undefined) return data;
    const prototype = this.classes.get(stored.class);
    if (!prototype) throw new Unstorable();
    Object.setPrototypeOf(data, prototype);
    return isModel(data) ? Object.defineProperty(data, IS_MODEL, { value: false }) : data;
  }

  private model(stored: StoredModel): RepresentationModel {
    const model = this.withData(stored);
    const links = (model[LINKS] = stored.links.map((link) => this.link(link)));
    const embeddings = stored.embeddings.map(({ rel, value, link }) => ({
      rel,
      value: this.value(value),
      link: link === undefined ? undefined : links[link],
    }));
    const { rel, itemRels: itemNames, arrayRels } = stored;
    model[DETAILS] = {
      embeddings,
      expandables: [],
      rel,
      itemNames,
      arrayRels,
      source: stored.source?.reduce((part, name) => (part as Fields | undefined)?.[name], this.data),
      adopted: true,
      processed: true,
    };
    return model;
  }

  private withData(stored: StoredModel): RepresentationModel {
    const own = stored.own && (this.value(stored.own) as object);
    const content =
      stored.items?.map((item) => this.value(item)) ?? (stored.content && this.value(stored.content));
    const keepsClass = own instanceof RepresentationModel;
    if (!keepsClass && !stored.items)
      return new EntityModel(own ? { ...(content as object), ...own } : (content ?? {}));

    const model = keepsClass ? copyInstance(own) : Object.assign(new CollectionModel([]), own);
    if (content) setField(model, 'content', content);
    if (stored.page) setField(model, PAGE, stored.page);
    return model;
  }

  private link({ rel, href, templated, attributes, origin }: StoredLink): Link {
    if (!origin) return Link.create(href, rel, templated, undefined, attributes);
    if (!needsNoEscaping(href)) throw new Unstorable();
    const application = origin.fixed ? undefined : this.application;
    const target = origin.routed ? this.target(origin.route) : undefined;
    return Link.create(href, rel, templated, { base: origin.base, application, ...target }, attributes);
  }

  /** Link guards need the handler. One that this version of the application lacks cannot be judged. */
  private target(id: string | undefined): Pick<RouteOrigin, 'route' | 'variant'> {
    if (id === undefined) return { route: undefined, variant: undefined };
    if (!this.targets.has(id)) {
      for (const route of this.application.routes.routes.filter(({ name }) => id.startsWith(`${name} `)))
        for (const variant of route.variants) this.targets.set(routeId(route, variant), { route, variant });
    }
    const target = this.targets.get(id);
    if (!target) throw new Unstorable();
    return target;
  }
}
