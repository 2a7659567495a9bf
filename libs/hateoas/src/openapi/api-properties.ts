import { prototypeChain, type Type } from '../core/model/type.js';
import { SWAGGER_PROPERTIES, SWAGGER_PROPERTY } from '../nest/nest-internals.js';
import type { COMBINATORS, JsonSchema } from '../schema/json-schema.js';

type Combinator = (typeof COMBINATORS)[number];

/** What `@ApiProperty()` and Swagger's CLI plugin note. */
export interface ApiProperty
  extends
    Omit<
      JsonSchema,
      | 'type'
      | 'enum'
      | 'items'
      | 'properties'
      | 'required'
      | Combinator
      | 'exclusiveMinimum'
      | 'exclusiveMaximum'
    >,
    Partial<Record<Combinator, ApiProperty[]>> {
  required?: boolean | string[];
  /** OpenAPI 3.0 has flags where JSON Schema has numbers. */
  exclusiveMinimum?: boolean | number;
  exclusiveMaximum?: boolean | number;
  type?: unknown;
  name?: string;
  isArray?: boolean;
  writeOnly?: boolean;
  enum?: unknown;
  items?: ApiProperty;
  properties?: Record<string, ApiProperty>;
}

export function apiPropertiesOf(type: Type): Map<string, ApiProperty> {
  const properties = new Map<string, ApiProperty>();
  for (const each of prototypeChain(type).toReversed() as {
    _OPENAPI_METADATA_FACTORY?(): Record<string, ApiProperty>;
  }[])
    for (const [name, docs] of Object.entries(each._OPENAPI_METADATA_FACTORY?.() ?? {}))
      properties.set(name, docs);
  const prototype = type.prototype as object;
  for (const key of (Reflect.getMetadata(SWAGGER_PROPERTIES, prototype) ?? []) as string[]) {
    const name = key.slice(1);
    const docs = Reflect.getMetadata(SWAGGER_PROPERTY, prototype, name) as ApiProperty | undefined;
    if (docs) properties.set(name, { ...properties.get(name), ...docs });
  }
  return properties;
}
