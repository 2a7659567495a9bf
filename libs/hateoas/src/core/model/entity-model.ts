import { describeValue } from '../link/describe-value.js';
import type { Link } from '../link/link.js';
import { declaredFieldsOf } from './declared-fields.js';
import { adoptDeclaredFields } from './declared-resource.js';
import { DETAILS, isModel, LIBRARY_CLASS, LINKS } from './model-state.js';
import { withTypesOf } from './model-types.js';
import { checkLinks, copyModel, detailsOf, RepresentationModel } from './representation-model.js';
import { isPromiseLike } from './type.js';

/** One object with its links. */
export class EntityModel<T> extends RepresentationModel {
  /** @internal */
  static override readonly [LIBRARY_CLASS] = true;

  declare readonly content: T;

  constructor(content: T, links?: Iterable<Link>) {
    super(links);
    this.content = checkContent(content);
    if (isModel(content)) adoptDeclaredFields(withTypesOf(content, this), content);
  }

  /** @example EntityModel.of(order, linkTo(methodOn(OrdersController).findOne(order.id)).withSelfRel()) */
  static of<T extends object>(content: T, ...links: Link[]): EntityModel<T> {
    const model = new EntityModel(content);
    const declared = model[LINKS];
    model[LINKS] = declared.length > 0 ? [...declared, ...checkLinks(links)] : checkLinks(links);
    return model;
  }
}

/** @internal A model, or an instance of a `@HalResource()` class, with its declared fields read. */
export function asModel(value: object): RepresentationModel {
  if (!(value instanceof RepresentationModel)) {
    const wrapper = new EntityModel(value);
    detailsOf(wrapper).original = value;
    return wrapper;
  }
  if (declaredFieldsOf(value).length === 0 || value[DETAILS]?.adopted) return value;
  const copy = copyModel(value);
  adoptDeclaredFields(copy, value);
  detailsOf(copy).adopted = true;
  return copy;
}

/** @internal Whether it is a model around one payload. Any other goes by its own class, and takes no type. */
export function isEntity(value: unknown): value is object {
  return value instanceof EntityModel || (isModel(value) && !(value instanceof RepresentationModel));
}

/** @internal Like `asModel`, but the result is free to change. */
export function asModelCopy(value: object): RepresentationModel {
  // The commonest model is much faster to make anew than to copy.
  if (
    value instanceof EntityModel &&
    value.constructor === EntityModel &&
    !value[DETAILS] &&
    !isModel(value.content)
  ) {
    const copy = new EntityModel(value.content as object);
    copy[LINKS] = value[LINKS].slice();
    detailsOf(copy).original = value;
    return withTypesOf(value, copy);
  }
  const model = asModel(value);
  return model === value ? copyModel(model) : model;
}

function checkContent<T>(content: T): T {
  let remedy: string | undefined;
  if (content == null) remedy = 'If nothing was found, throw a NotFoundException.';
  else if (typeof content !== 'object') remedy = 'Wrap it, as in { value }.';
  else if (Array.isArray(content)) remedy = 'Use CollectionModel.';
  else if (content instanceof RepresentationModel) remedy = 'It is a model already: add the links to it.';
  else if (isPromiseLike(content)) remedy = 'Await it first.';
  if (remedy)
    throw new TypeError(`An EntityModel holds one object, but got ${describeValue(content)}. ${remedy}`);
  return content;
}
