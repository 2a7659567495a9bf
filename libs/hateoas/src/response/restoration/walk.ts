import type { Outcome } from '../matching/outcome.js';
import type { Surroundings } from '../projection/origins.js';
import type { Part } from '../projection/part.js';
import type { HiddenValues } from './hidden-values.js';
import type { Entry } from './merge-rows.js';

/** Where a value stands in a model. */
export interface Context extends Surroundings {
  /** The rel under which it is embedded. */
  readonly rel?: string | undefined;
}

/** The walk through all models, as its steps need it. */
export interface Walk {
  readonly outcome: Outcome;
  readonly hidden: HiddenValues;
  /** What to send for an object or a list, or `GONE`. */
  send(part: Part, context: Context): unknown;
  /** The same for each member of a list. */
  entriesOf(list: Part, context: Context): Entry[];
}
