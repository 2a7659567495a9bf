import { isModel } from '../core/model/model-state.js';
import type { Type } from '../core/model/type.js';
import { type Components, listOf, swaggerTypeOf } from './components.js';

/** What `@ApiResponse()` notes. */
export interface ApiResponse {
  description?: string;
  content?: object;
  schema?: object;
  standardSchema?: unknown;
  type?: unknown;
  isArray?: boolean;
  nullable?: boolean;
  example?: unknown;
  examples?: object;
}

const SCALARS = new Map<unknown, object>([
  ...[String, Number, Boolean].map((type) => [type, { type: type.name.toLowerCase() }] as const),
  [Date, { type: 'string', format: 'date-time' }],
  [BigInt, { type: 'integer', format: 'int64' }],
]);

/**
 * Swagger lets a response's type, schema or example replace its `content`, so they become content of their own.
 * @param plain the media types of `@ApiProduces`, and whether clients get the plain answer even if nothing describes it
 */
export function withContent(
  { type, isArray, schema, nullable, example, examples, ...response }: ApiResponse = {},
  plain: { produces: readonly string[]; isSent: boolean },
  content: object,
  components: Components,
): ApiResponse {
  const one = schemaOfType(type, components);
  const whole = (one && isArray ? listOf(one) : one) ?? schema;
  const media = {
    ...(whole && { schema: nullable ? asNullable(whole) : whole }),
    ...(example !== undefined && { example }),
    ...(examples && { examples }),
  };
  const isListed = Object.keys(media).length > 0 || (plain.isSent && !response.content);
  const types = !isListed ? [] : plain.produces.length > 0 ? plain.produces : ['application/json'];
  return {
    description: '',
    ...response,
    content: { ...Object.fromEntries(types.map((each) => [each, media])), ...response.content, ...content },
  };
}

function schemaOfType(given: unknown, components: Components): object | undefined {
  const type = swaggerTypeOf(given);
  if (typeof type === 'string') return { type };
  // For a model, Swagger's CLI plugin names Object or the model's class, and neither says what is sent.
  if (typeof type !== 'function' || type === Object || isModel(type.prototype)) return undefined;
  return SCALARS.get(type) ?? components.ofClass(type as Type);
}

function asNullable(schema: object): object {
  return '$ref' in schema
    ? { nullable: true, type: 'object', allOf: [schema] }
    : { ...schema, nullable: true };
}
