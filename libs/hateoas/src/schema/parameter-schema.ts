import { type PagingNames, pagingNamesOf, pagingParameters } from '../core/paging/paging-names.js';
import type { RouteParameter } from '../routes/route-parameters.js';
import type { JsonSchema } from './json-schema.js';
import { readStandardSchema } from './standard-schema.js';
import { readInput } from './validated-class.js';

const known = new WeakMap<RouteParameter, JsonSchema>();

/** Describes a parameter as an object with fields: `@Query('q')` has one, and `@Body() dto` those of the DTO. */
export function parameterSchema(parameter: RouteParameter): JsonSchema {
  let schema = known.get(parameter);
  if (!schema) known.set(parameter, (schema = read(parameter)));
  return schema;
}

/** The same, where the parameter may also be a `@PageParam()`. */
export function offeredSchema(parameter: RouteParameter, paging: PagingNames): JsonSchema {
  return parameter.source === 'page'
    ? { properties: pagingParameters(pagingNamesOf(parameter.paging, paging)) }
    : parameterSchema(parameter);
}

function read({ name, type, schema, describe }: RouteParameter): JsonSchema {
  const described: JsonSchema = describe?.() ?? readStandardSchema(schema) ?? readInput(type);
  if (name === undefined) return described;
  // Nest validates a missing DTO as an empty one, so its required fields stay required.
  return { type: 'object', properties: { [name]: described }, required: described.properties ? [name] : [] };
}
