import { Logger } from '@nestjs/common';
import { currentRequest } from '../../request/request-context.js';
import { handlingOf } from './handling.js';

// A message may name a field, and field names may be data.
const MAX_MESSAGES = 50;
const logged = new WeakMap<object, Set<string>>();

/** Logs a warning the first time that it is given about something. */
export function warnOnce(about: object, message: string): void {
  const messages = logged.get(about) ?? new Set<string>();
  if (messages.has(message) || messages.size === MAX_MESSAGES) return;
  logged.set(about, messages.add(message));
  new Logger('HateoasModule').warn(message);
}

/** The same about the handler that is answering. */
export function warnOfHandler(messageFor: (name: string) => string): void {
  const endpoint = handlingOf(currentRequest())?.endpoint;
  if (endpoint) warnOnce(endpoint, messageFor(endpoint.name));
}
