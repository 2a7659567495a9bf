import type { Link } from '../link/link.js';
import type { Type } from './type.js';

// A model keeps its state under symbols, which leaves every name free for the fields of a subclass.
export const LINKS = Symbol('links');
export const DETAILS = Symbol('details');
/** True on the prototype of all that renders as a resource: models and `@HalResource()` classes. */
export const IS_MODEL = Symbol('isModel');

/** Where a paged or sliced collection keeps the metadata that renders as `page`. */
export const PAGE = Symbol('page');
/** An own static member of the library's model classes, which tells them from a user's subclass. */
export const LIBRARY_CLASS = Symbol('libraryClass');

export interface Embedding {
  readonly rel: string;
  readonly value: unknown;
  /** The link that this previews; hiding one hides the other. */
  readonly link?: Link;
}

export interface Expandable {
  readonly link: Link;
  readonly load: () => unknown;
}

/** One of Nest's serializer interceptors, with the options it had for the request. */
export interface PayloadSerializer {
  /**
   * @param described whether the route's type or schema applies to this payload
   * @param synchronous whether the caller is unable to wait for a promise
   */
  serialize(payload: object, described: boolean, synchronous: boolean): unknown;
}

/** What most models lack, kept apart so that the common model stays small. */
export interface ModelDetails {
  readonly embeddings: Embedding[];
  readonly expandables: Expandable[];
  /** A collection's key, or the type that names it. */
  rel?: string;
  type?: Type;
  /** The rels of declared fields that hold an array of links, which stay arrays at any length. */
  arrayRels?: string[];
  /** The handler's own object, where this model is a copy or a wrapper of it. */
  original?: object;
  /** The serializers that this model passed on its way out, innermost first. */
  serializers?: readonly PayloadSerializer[];
  /** What an enclosing schema left of this model's payload. */
  mask?: unknown;
}

export function isModel(value: unknown): value is object {
  return (
    typeof value === 'object' && value !== null && (value as { [IS_MODEL]?: unknown })[IS_MODEL] === true
  );
}
