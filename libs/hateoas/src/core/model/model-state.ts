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
  /** Whether a repository loads it. That asks the target's guards itself, and what it loads is no copy of its owner. */
  readonly isAssociation?: boolean;
}

/** What the interceptors or a serializer did to an item, as its forms need to know it. */
export interface PrefillFilter {
  /** Puts a form's values through the route's class serializers. */
  serialize(values: unknown): unknown;
  /** Whether a field is a copy of one that was removed or changed. */
  hides(name: string, value: unknown): boolean;
  /** Whether the value is what stands in the place of such a field. */
  isMask(name: string, value: unknown): boolean;
}

/** One of Nest's serializer interceptors, with the options it had for the request. */
export interface PayloadSerializer {
  readonly interceptor: object;
  /** Serialises with the route's type or schema. Unless `synchronous`, it may give a promise. */
  described(payload: object, synchronous: boolean): unknown;
  /** Whether the route has such a type or schema. */
  readonly isDescribed: boolean;
  /** None for a schema, which says nothing about other objects. */
  readonly byOwnClass?: (payload: object) => unknown;
}

/** What most models lack, kept apart so that the common model stays small. */
export interface ModelDetails {
  embeddings: Embedding[];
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
  /** On a collection whose items have lost their classes: for each, the class that it had, or its rel. */
  itemNames?: readonly (Type | string | undefined)[];
  /** The same for the payload of an entity. */
  payloadType?: Type | string;
  prefillFilters?: readonly PrefillFilter[];
  /** The row or list that an assembler or a processor made this model from, where that is not its content. */
  source?: unknown;
  /** The payloads that processors, serializers and interceptors have replaced with this one. */
  replaced?: readonly unknown[];
  /** The fields of its payload that code may read, and that no interceptor may put back. */
  withheld?: readonly string[];
  /** Whether the fields marked `@HalLink` and `@HalEmbedded` have been read. */
  adopted?: boolean;
  /** Whether the processors have run on it. */
  processed?: boolean;
  /** Which serializers its payload has behind it: all, on another route, or the class serializer, in a cache entry of format 1. */
  serializedBy?: 'all' | 'class';
}

export function isModel(value: unknown): value is object {
  return (
    typeof value === 'object' && value !== null && (value as { [IS_MODEL]?: unknown })[IS_MODEL] === true
  );
}
