export type { Link } from '../core/link/link.js';
// Also here, so that a class for toClass needs no import from Nest.
export { HalEmbedded, HalLink } from '../core/model/declared-fields.js';
export type { HalDocument } from './hal-document.js';
export { HttpError } from './http-error.js';
export { parseHal } from './parse-hal.js';
export { Traverson } from './traverson.js';
