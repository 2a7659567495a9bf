import { describeValue } from '../link/describe-value.js';
import { checkRel, Link } from '../link/link.js';
import { modelToJson } from './model-json.js';
import { DETAILS, IS_MODEL, LIBRARY_CLASS, LINKS, type ModelDetails } from './model-state.js';
import { prepareForTypes, withTypesOf } from './model-types.js';
import { copyInstance, isPromiseLike, setField } from './type.js';

let made = 0;

/** @internal A number that changes whenever a model is made. */
export function modelsMade(): number {
  return made;
}

/**
 * A resource with links and embedded resources. The fields of a subclass render as its properties.
 * @example new RepresentationModel().add(linkTo(OrdersController).withRel('orders'))
 */
export class RepresentationModel {
  /** @internal */
  static readonly [LIBRARY_CLASS] = true;

  /** @internal */
  declare [LINKS]: Link[];
  /** @internal Null, because Vitest's toEqual fails on a symbol key that holds undefined. */
  declare [DETAILS]: ModelDetails | null;

  constructor(links?: Iterable<Link>) {
    this[LINKS] = links === undefined ? [] : checkLinks([...links]);
    this[DETAILS] = null;
    prepareForTypes(this);
    made = (made + 1) | 0;
  }

  add(...links: Link[]): this {
    const own = this[LINKS];
    if (own.length === 0) this[LINKS] = checkLinks(links);
    else for (const link of checkLinks(links)) own.push(link);
    return this;
  }

  /** Builds and adds the link only if the condition is truthy. */
  addIf(condition: unknown, link: () => Link): this {
    return condition ? this.add(link()) : this;
  }

  removeLinks(rel: string): this {
    this[LINKS] = this[LINKS].filter((link) => link.rel !== rel);
    return this;
  }

  hasLink(rel: string): boolean {
    return this.getLink(rel) !== undefined;
  }

  /** The first link of that rel. */
  getLink(rel: string): Link | undefined {
    return this[LINKS].find((link) => link.rel === rel);
  }

  getRequiredLink(rel: string): Link {
    const link = this.getLink(rel);
    if (link) return link;
    const rels = [...new Set(this[LINKS].map((each) => each.rel))].join(', ');
    throw new Error(`This ${this.constructor.name} has no link "${rel}". Its rels are: ${rels || '(none)'}.`);
  }

  /** The links of that rel, or all of them. */
  getLinks(rel?: string): readonly Link[] {
    return this[LINKS].filter((link) => rel === undefined || link.rel === rel);
  }

  /** Embeds a model, an object or an array of them. `null` and `undefined` embed nothing. */
  embed(rel: string, value: unknown): this {
    addEmbedding(this, checkRel(rel), value);
    return this;
  }

  /** Adds the link and embeds the value under the link's rel. */
  preview(link: Link, value: unknown): this {
    addEmbedding(this.add(link), link.rel, value, link);
    return this;
  }

  /** Adds the link; embeds what `load` gives only when the request's `?expand=` names the rel. */
  expandable(link: Link, load: () => unknown): this {
    if (typeof load !== 'function') {
      throw new TypeError(
        `expandable(link, load) takes a function that loads the value, but got ${describeValue(load)}.`,
      );
    }
    detailsOf(this.add(link)).expandables.push({ link, load });
    return this;
  }

  /** The model as HAL, for `res.json()`, events and logs. Processors and expansions do not run, and guarded links are left out. */
  toJSON(): unknown {
    return modelToJson.call(this);
  }
}

Object.defineProperty(RepresentationModel.prototype, IS_MODEL, { value: true });

/** @internal */
export function detailsOf(model: RepresentationModel): ModelDetails {
  return (model[DETAILS] ??= { embeddings: [], expandables: [] });
}

/** @internal */
export function addEmbedding(model: RepresentationModel, rel: string, value: unknown, link?: Link): void {
  if (value == null) return;
  const isList = Array.isArray(value) || value instanceof Set;
  const members = isList ? [...(value as Iterable<unknown>)] : [value];
  if (members.some(isPromiseLike))
    throw new TypeError(
      `Cannot embed a Promise under "${rel}". Await it first${isList ? ', as with Promise.all' : ''}.`,
    );
  detailsOf(model).embeddings.push({ rel, value: isList ? members : value, link });
}

/** @internal A copy that a step may change, leaving the handler's model as it was. */
export function copyModel<M extends RepresentationModel>(model: M): M {
  // Assigning is faster, and safe where no subclass has added setters.
  const copy = Object.hasOwn(model.constructor, LIBRARY_CLASS)
    ? Object.assign(Object.create(Reflect.getPrototypeOf(model)) as M, model)
    : copyInstance(model);
  const details = model[DETAILS];
  // A model that owes a serializer does not list its fields.
  if (details?.serializers)
    for (const key of Object.getOwnPropertyNames(model)) setField(copy, key, model[key as keyof M]);
  copy[LINKS] = [...model[LINKS]];
  copy[DETAILS] = {
    ...details,
    embeddings: [...(details?.embeddings ?? [])],
    expandables: [...(details?.expandables ?? [])],
    original: originalOf(model),
  };
  return withTypesOf(model, copy);
}

/** @internal The identity that a model keeps through all its copies. */
export function originalOf(model: object): object {
  return (model as Partial<RepresentationModel>)[DETAILS]?.original ?? model;
}

/** @internal */
export function checkLinks(links: Link[]): Link[] {
  for (let index = 0; index < links.length; index++) {
    const link: unknown = links[index];
    if (link instanceof Link) continue;
    throw new TypeError(
      `Expected a Link, but got ${describeValue(link)}. Finish linkTo(…) with withRel or withSelfRel, and spread an array of links.`,
    );
  }
  return links;
}
