import type { Type } from '../core/model/type.js';
import type { MethodInvocation } from '../linking/method-on.js';

/** A `cursor` has the links of a page, and no number. */
export type ModelKind = 'entity' | 'collection' | 'page' | 'slice' | 'cursor';

/**
 * Names a handler, as in `() => methodOn(OrdersController).pay()`. It is a function because controllers name each other.
 * @param own the controller that is being described, for a base class that names its own handlers
 */
export type Handler = (own: Type) => MethodInvocation;

export interface LinkDocs {
  description?: string;
  to?: Handler;
  /** Whether the link is a template. Its variables are the arguments that `to` leaves off. */
  templated?: boolean;
}

export interface FormDocs {
  to: Handler;
  /** Whether a client may leave out required fields, because the form has their values. By default only for PUT and PATCH. */
  prefilled?: boolean;
  /** @internal The schema of its values, where that is not the handler's body. */
  values?: object;
}

export interface ModelDocs {
  /** For each rel a description, its handler, or both. Only `self` is marked as required, because links follow state and permission. */
  links?: Record<string, string | Handler | LinkDocs>;
  /** The handler of each form, for a typed client. */
  forms?: Record<string, Handler | FormDocs>;
  /** The class, or the collection's rel, under each rel; in brackets for a list. */
  embedded?: Record<string, Type | string | [Type | string]>;
  /** The rels that `?expand=` may name. */
  expandable?: string[];
  /** By default the handler's own. */
  status?: number;
  /** @internal Set where the route shows the rows of an association, which have these forms beside their own. */
  memberForms?: ModelDocs['forms'];
  /** @internal Whether it also has the links that other routes declare for its type, as actions do. */
  isOpenEnded?: boolean;
  /** @internal Whether the answer may be a 204. It is known once the database is open. */
  mayBeEmpty?: () => boolean;
}

export const PAGE_LINKS = {
  self: 'This page',
  first: 'The first page',
  prev: 'The page before',
  next: 'The page after',
  last: 'The last page',
};

export function linkDocsOf(given: string | Handler | LinkDocs = {}): LinkDocs {
  return typeof given === 'string'
    ? { description: given }
    : typeof given === 'function'
      ? { to: given }
      : given;
}

export function formDocsOf(given: Handler | FormDocs): FormDocs {
  return typeof given === 'function' ? { to: given } : given;
}
