import { describeValue } from '../link/describe-value.js';
import type { Link } from '../link/link.js';
import { adoptDeclaredFields } from './declared-resource.js';
import { isModel, LIBRARY_CLASS } from './model-state.js';
import { copyModel, detailsOf, RepresentationModel } from './representation-model.js';
import { isPromiseLike } from './type.js';

/** One object with its links. */
export class EntityModel<T> extends RepresentationModel {
  /** @internal */
  static override readonly [LIBRARY_CLASS] = true;

  declare readonly content: T;

  constructor(content: T, links?: Iterable<Link>) {
    super(links);
    this.content = checkContent(content);
    if (isModel(content)) adoptDeclaredFields(this, content);
  }

  /** @example EntityModel.of(order, linkTo(methodOn(OrdersController).findOne(order.id)).withSelfRel()) */
  static of<T extends object>(content: T, ...links: Link[]): EntityModel<T> {
    return new EntityModel(content).add(...links);
  }
}

/** @internal A model as it is, or an instance of a `@HalResource()` class as a model. */
export function asModel(value: object): RepresentationModel {
  if (value instanceof RepresentationModel) return value;
  const model = new EntityModel(value);
  detailsOf(model).original = value;
  return model;
}

/** @internal Like `asModel`, but the result is free to change. */
export function asModelCopy(value: object): RepresentationModel {
  return value instanceof RepresentationModel ? copyModel(value) : asModel(value);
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
