export type { Link } from '../core/link/link.js';
export type { Form } from '../core/media/form.js';
// Also here, so that a class for toClass needs no import from Nest.
export { HalEmbedded, HalLink } from '../core/model/declared-fields.js';
export type { TraversonOptions } from './http/connection.js';
export type { HalDocument } from './documents/hal-document.js';
export { HttpError } from './http/http-error.js';
export type { ReadOptions } from './documents/limits.js';
export { parseHal } from './documents/parse-hal.js';
export type { Hop } from './resource-types.js';
export { type DocumentOf, type FetchedDocument, Traverson } from './traverson.js';
