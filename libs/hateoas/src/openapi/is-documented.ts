import type { Type } from '../core/model/type.js';
import { SWAGGER_EXCLUDE_CONTROLLER, SWAGGER_EXCLUDE_ENDPOINT } from '../nest/nest-internals.js';

/** Whether Swagger lists the handler. */
export function isDocumented(controller: Type, handler: Function | undefined): boolean {
  if (!handler) return false;
  const [isExcluded] = (Reflect.getMetadata(SWAGGER_EXCLUDE_CONTROLLER, controller) ?? []) as boolean[];
  const endpoint = Reflect.getMetadata(SWAGGER_EXCLUDE_ENDPOINT, handler) as
    { disable?: boolean } | undefined;
  return !isExcluded && !endpoint?.disable;
}
