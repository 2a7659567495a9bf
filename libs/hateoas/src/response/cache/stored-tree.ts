import type { Route, RouteVariant } from '../../routes/route.js';

// How format 2 keeps a value that holds models. Users' data stands only under `json` and as keys of
// `fields`, so nothing in it can be taken for a model.

export type StoredValue =
  | { readonly json?: unknown }
  | { readonly date: number | null }
  | { readonly list: StoredValue[] }
  | { readonly fields: [string, StoredValue][]; readonly class?: string }
  | { readonly model: StoredModel };

export interface StoredModel {
  readonly content?: StoredValue;
  readonly items?: StoredValue[];
  /** The fields that a subclass adds. */
  readonly own?: StoredValue;
  readonly links: StoredLink[];
  /** `link` is the position of the link that it previews. */
  readonly embeddings: { rel: string; value: StoredValue; link?: number }[];
  readonly rel?: string;
  readonly itemRels?: string[];
  readonly arrayRels?: string[];
  readonly page?: unknown;
  /** The path, in the entry's `data`, of the row or list that the model was made from. */
  readonly source?: string[];
}

export interface StoredLink {
  readonly rel: string;
  readonly href: string;
  readonly templated: boolean;
  readonly attributes?: Readonly<Record<string, unknown>>;
  /** Set for a link that the library built. `fixed` means that its base is not the request's. */
  readonly origin?: { base: string; fixed: boolean; routed: boolean; route?: string };
}

/** The prototypes of the classes that one route has stored, by name; `null` where two share a name. */
export type KnownClasses = Map<string, object | null>;

/** Thrown where a value cannot be stored, or read back, without loss. The request is then a miss. */
export class Unstorable extends Error {}

export function routeId(route: Route, variant: RouteVariant): string {
  return `${route.name} ${variant.pattern.source}`;
}
