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

/** How many rels one name in `?expand=` may join with dots. */
export const MAX_LEVELS = 3;

export interface Expandable {
  readonly link: Link;
  readonly load: () => unknown;
  /** Its link is left out where there is nothing to load, and the rel may still be named. */
  readonly isOptional?: boolean;
  /** Gives what may be sent of the loaded value, once the processors have seen it. */
  readonly filter?: (loaded: unknown) => unknown;
}

/** An object as the application had it, and as the client gets it. */
export interface Shown {
  readonly before: unknown;
  readonly after: unknown;
}

/** What a form must know to prefill no more than its document shows. */
export interface Unserialized {
  /** The payload as it was. */
  readonly payload: object | undefined;
  readonly serializers: readonly PayloadSerializer[];
  /** What interceptors did to the payload, and to the object that a form's values are or copy. */
  readonly filtered?: (values: object) => readonly Shown[];
}

/** One of Nest's serializer interceptors, with the options it had for the request. */
export interface PayloadSerializer {
  readonly interceptor: object;
  /** Serialises with the route's type or schema. Unless `synchronous`, it may give a promise. */
  described(payload: object, synchronous: boolean): unknown;
  /** None for a schema, which says nothing about other objects. */
  readonly byOwnClass?: (payload: object) => unknown;
  /** What `described` would give, where serialising an envelope has already shown it. */
  readonly result?: object;
}

/** What most models lack, kept apart so that the common model stays small. */
export interface ModelDetails {
  readonly embeddings: Embedding[];
  readonly expandables: Expandable[];
  /** A collection's key, or the type that names it. */
  rel?: string;
  type?: Type | string;
  /** The rels of declared fields that hold an array of links, which stay arrays at any length. */
  arrayRels?: string[];
  /** The handler's own object, where this model is a copy or a wrapper of it. */
  original?: object;
  /** The serializers that this model passed on its way out, innermost first. */
  serializers?: readonly PayloadSerializer[];
  /** Fields that other interceptors must not list, because those serializers have yet to see them. */
  concealed?: readonly string[];
  /** On a collection whose items have lost their classes: for each, the class that it had, or its rel. */
  itemNames?: readonly (Type | string | undefined)[];
  /** The same for the payload of an entity. */
  payloadType?: Type | string;
  /** On a model with forms, once its payload has been replaced. */
  unserialized?: Unserialized;
  /** The row or list that an assembler or a processor made this model from, where that is not its content. */
  source?: unknown;
  /** The payloads that processors have replaced with this one. */
  replaced?: readonly unknown[];
  /** Whether the fields marked `@HalLink` and `@HalEmbedded` have been read. */
  adopted?: boolean;
  /** Whether the processors have run on it. */
  processed?: boolean;
  /** Whether its payload is as another route's serializers left it, so that this route's do not apply. */
  isSerialized?: boolean;
  /** Whether it was read from a cache entry of format 1, to which the class serializer had been applied. */
  revived?: boolean;
}

export function isModel(value: unknown): value is object {
  return (
    typeof value === 'object' && value !== null && (value as { [IS_MODEL]?: unknown })[IS_MODEL] === true
  );
}
