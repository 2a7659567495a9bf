import { SWAGGER_HIDDEN } from '../nest/nest-internals.js';
import type { Route } from '../routes/route.js';
import { parameterSchema } from '../schema/parameter-schema.js';
import { publishSchema } from '../schema/publish-schema.js';
import { apiPropertiesOf } from './api-properties.js';

/** The schema that validation rules give to a route's DTO, where Swagger knows none of that class's fields. */
export function undocumentedInput({ parameters }: Route, source: 'body' | 'query'): object | undefined {
  // The rules say nothing of a file that is sent beside the fields.
  if (source === 'body' && parameters.some((each) => each.source === 'file')) return undefined;
  const parameter = parameters.find((each) => each.source === source && each.name === undefined);
  const type = parameter?.type;
  if (!type || parameter.schema || apiPropertiesOf(type).size > 0) return undefined;
  const schema = parameterSchema(parameter);
  const fields = Object.entries(schema.properties ?? {}).filter(
    ([name, { property = name }]) => !Reflect.hasMetadata(SWAGGER_HIDDEN, type.prototype as object, property),
  );
  if (fields.length === 0) return undefined;
  return publishSchema({ ...schema, properties: Object.fromEntries(fields) }, 'openapi-3.0');
}
