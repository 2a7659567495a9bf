import { AsyncLocalStorage } from 'node:async_hooks';
import type { HttpRequest } from '../../nest/http-request.js';

export interface Presentation {
  /** Whether the associations marked `embed` are embedded. */
  readonly embeds: boolean;
  /** A projection's fields. */
  readonly fields?: readonly string[];
  /** The parameter by which the client asked for more than a default page. Only such a page may be refused as too large. */
  readonly enlargedBy?: string;
}

/** Two entities may embed each other, so a row that is embedded embeds no more. */
export const UNEMBEDDED: Presentation = { embeds: false };

/** An item that no client has asked for: another route wants to know what it would show. */
export interface Asking {
  /** The request as the item's own route would get it. */
  readonly http: HttpRequest;
  readonly presentation: Presentation;
  /** What its model has yet to load. That waits until the model is shown, since two entities may lead to each other. */
  readonly tasks: (() => void)[];
}

export const asking = new AsyncLocalStorage<Asking>();
