import { isPlainObject, setField } from '../core/model/type.js';
import type { HttpRequest } from '../nest/http-request.js';
import type { RouteParameter } from '../routes/route-parameters.js';
import { memberOf } from '../schema/json-schema.js';
import { normalize, normalizeFields } from '../schema/normalize.js';
import { parameterSchema } from '../schema/parameter-schema.js';

/** Gives the body and the query the shape that the handler's DTOs and schemas declare. */
export function normalizeInput(
  request: HttpRequest & { query?: unknown },
  parameters: readonly RouteParameter[],
): void {
  for (const parameter of parameters) {
    const { source, name } = parameter;
    if (source !== 'body' && source !== 'query') continue;
    const schema = parameterSchema(parameter);
    // A bare `@Query('ids') ids: string[]` may have a pipe that wants the text.
    const isDeclared =
      name === undefined || parameter.schema !== undefined || memberOf(schema, name)!.properties;
    const given = request[source];
    if (!isDeclared || given === undefined) continue;
    if (schema.type === 'array' && Array.isArray(given)) setField(request, source, normalize(given, schema));
    // Express computes `query` in a getter, so assigning would not do.
    else if (schema.properties && isPlainObject(given))
      setField(request, source, normalizeFields(given, schema));
  }
}
