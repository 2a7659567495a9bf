import { describeValue } from '../link/describe-value.js';
import { checkRel, type Link } from '../link/link.js';
import { LIBRARY_CLASS } from './model-state.js';
import { checkType } from './model-types.js';
import { detailsOf, RepresentationModel } from './representation-model.js';
import { isPromiseLike, type Type } from './type.js';

/** A list of models, objects or primitives, rendered as an array in `_embedded`. */
export class CollectionModel<T> extends RepresentationModel {
  /** @internal */
  static override readonly [LIBRARY_CLASS] = true;

  declare readonly content: readonly T[];

  constructor(content: Iterable<T>, links?: Iterable<Link>) {
    super(links);
    this.content = toItems(content);
  }

  /** @example CollectionModel.of(orders, linkTo(OrdersController).withSelfRel()).withType(Order) */
  static of<T>(content: Iterable<T>, ...links: Link[]): CollectionModel<T> {
    return new CollectionModel(content, links);
  }

  /** Sets the items' key in `_embedded`. */
  withRel(rel: string): this {
    detailsOf(this).rel = checkRel(rel);
    return this;
  }

  /** Says what the items are, for processors, and names their key after it, even when there are none. */
  withType(type: Type | string): this {
    detailsOf(this).type = checkType(type, 'withType');
    return this;
  }
}

/** @internal */
export function toItems<T>(content: Iterable<T>): T[] {
  if (typeof content !== 'object' || typeof content?.[Symbol.iterator] !== 'function') {
    const remedy = isPromiseLike(content) ? ' Await it first.' : '';
    throw new TypeError(
      `A collection holds an array or other iterable, but got ${describeValue(content)}.${remedy}`,
    );
  }
  const items = [...content];
  for (const item of items as (Partial<PromiseLike<unknown>> | null | undefined)[]) {
    if (typeof item?.then === 'function')
      throw new TypeError('A collection cannot hold a Promise. Await it first, as with Promise.all.');
  }
  return items;
}
