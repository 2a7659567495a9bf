import {
  applyDecorators,
  type CanActivate,
  Controller,
  SetMetadata,
  type Type,
  UseGuards,
  VERSION_NEUTRAL,
} from '@nestjs/common';
import { SWAGGER_EXCLUDE_CONTROLLER } from './nest-internals.js';

/** A controller that this library adds to an application: it has no version, and by default is not in OpenAPI. */
export function OwnController(
  path: string | undefined,
  guards: Type<CanActivate>[],
  { inOpenApi = false } = {},
): ClassDecorator {
  return applyDecorators(
    SetMetadata(SWAGGER_EXCLUDE_CONTROLLER, [!inOpenApi]),
    UseGuards(...guards),
    Controller({ path, version: VERSION_NEUTRAL }),
  );
}
