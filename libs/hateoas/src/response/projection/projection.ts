import type { Link } from '../../core/link/link.js';
import type { Embedding } from '../../core/model/model-state.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import type { Origin } from './origins.js';
import type { Part } from './part.js';
import type { Snapshot } from './snapshot.js';

/** A result as plain data for the interceptors, with all that is needed to put its models back. */
export interface Projection {
  readonly models: object;
  /** Its `value` is what the interceptors get. */
  readonly root: Part;
  /** The payloads of the models. It is the root, unless an assembler made them from the root. */
  readonly payloads: Part;
  readonly snapshot: Snapshot;
  /** For each part that stands for a model, or holds one. An item with nothing but links has none. */
  readonly traces: ReadonlyMap<Part, Trace>;
  /** For each list that items were made from, the item at each position. */
  readonly items: ReadonlyMap<Part, readonly unknown[]>;
  /** Whether it is one entity, or one list of them, with nothing but links. */
  readonly isLinksOnly: boolean;
  readonly addedNames: ReadonlySet<string>;
  /** The objects that are embedded, or stand in a row under the name of a rel. */
  readonly embedded: ReadonlySet<unknown>;
  /** The links that are hidden together with an embedded resource. */
  readonly previewed: readonly Link[];
  readonly withForms: boolean;
}

export interface Trace {
  readonly model: RepresentationModel | undefined;
  readonly origin: Origin | undefined;
  /** The rows of the items that it belongs to, its own last. */
  readonly rows: readonly Part[];
  readonly embeds: readonly Embed[];
  /** The fields that a subclass adds to an entity or a collection: all of them, and those that were added to the row. */
  readonly own: { readonly part: Part; readonly added: readonly Extra[] } | undefined;
}

/** One value that a model has beside its payload. */
export interface Extra {
  readonly name: string;
  readonly value: unknown;
  /** None for a simple value. */
  readonly part: Part | undefined;
  /** The row that carries it, and the field. */
  readonly field: readonly [row: Part, name: string] | undefined;
  /** The row's own field that has taken its name. */
  readonly namesake: string | undefined;
}

/** All that is embedded under one rel. */
export interface Embed extends Extra {
  readonly embeddings: readonly Embedding[];
}
