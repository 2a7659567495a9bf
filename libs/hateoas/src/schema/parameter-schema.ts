import type { RouteParameter } from '../routes/route-parameters.js';
import type { JsonSchema } from './json-schema.js';
import { readStandardSchema } from './standard-schema.js';
import { readType, type ToInstance } from './validated-class.js';

/** Describes a parameter as an object with fields: `@Query('q')` has one, and `@Body() dto` those of the DTO. */
export function parameterSchema({ name, type, schema }: RouteParameter, toInstance?: ToInstance): JsonSchema {
  const described = readStandardSchema(schema) ?? readType(type, toInstance);
  return name === undefined ? described : { type: 'object', properties: { [name]: described } };
}
