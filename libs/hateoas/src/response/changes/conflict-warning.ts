import { Logger } from '@nestjs/common';
import { currentRequest } from '../../request/request-context.js';
import type { Endpoint } from '../handling/endpoints.js';
import { handlingOf } from '../handling/handling.js';

const warned = new WeakSet<Endpoint>();

/** Once for each handler. */
export function warnOfConflict(field: string): void {
  const endpoint = handlingOf(currentRequest())?.endpoint;
  if (!endpoint || warned.has(endpoint)) return;
  warned.add(endpoint);
  new Logger('HateoasModule').warn(
    `The assembler and an interceptor of ${endpoint.name} both change the field "${field}". Either may be hiding it, so it is left out. Give the assembler's value another name.`,
  );
}
