import type { Link } from '../link/link.js';
import type { Type } from '../model/type.js';
import type { Form } from './form.js';

/** A model that is ready to write: processed, guarded and serialised, with its final rels and titles. */
export interface Resource {
  /** The payload, fit for `JSON.stringify`. An object, except for a primitive or array that was embedded bare. */
  readonly content: unknown;
  /** The class that the payload had before it was serialised. None for a plain object. */
  readonly type?: Type;
  /** At the root these include the `curies` that the document uses. */
  readonly links: readonly Link[];
  readonly embedded: readonly EmbeddedResources[];
  readonly forms: readonly Form[];
  /** Whether the model is a collection, even one with no items. */
  readonly isCollection: boolean;
  readonly page?: Readonly<Record<string, number>>;
  /** @internal The resources that stand in fields of `content`. */
  readonly inline?: readonly Resource[];
  /** @internal The rels that a declared resource holds as arrays. */
  readonly arrayRels?: readonly string[];
}

/** All that is embedded under one rel. */
export interface EmbeddedResources {
  readonly rel: string;
  readonly resources: readonly Resource[];
  /** `items` of the collection, a `list` of any length, or a `single` resource. */
  readonly kind: 'items' | 'list' | 'single';
}

/** The keys that only the library writes. */
export const RESERVED_KEYS = ['_links', '_embedded', '_templates'] as const;

export function withoutReservedKeys(object: object): Record<string, unknown> {
  const { _links, _embedded, _templates, ...rest } = object as Record<string, unknown>;
  return rest;
}
