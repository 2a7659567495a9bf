import type { Draft, Values } from '../model/drafts.js';
import type { Outcome } from '../model/writes.js';

/** What views can ask of the page. */
export interface Actions {
  open(href: string): void;
  /** Gives the refusal, if there is one. That leaves the page as it is. */
  submit(draft: Draft, values: Values): Promise<Outcome | undefined>;
  /** Loads the current state, and opens the form again with what was typed. */
  reload(draft: Draft): Promise<void>;
}
