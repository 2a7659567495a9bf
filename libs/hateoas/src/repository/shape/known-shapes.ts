import { declarePayload } from '../../openapi/known-payloads.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { publishSchema } from '../../schema/publish-schema.js';
import type { EntityShape } from './entity-shape.js';
import type { Definition } from './repository-options.js';

const shapes = new WeakMap<Definition, EntityShape>();

/** Routes are declared before a database is open, so links, forms and OpenAPI read the columns from here later. */
export function noteShape(definition: Definition, shape: EntityShape): void {
  shapes.set(definition, shape);
  const payload = declarePayload(definition.type);
  payload.schema = shape.view.schema;
  Object.assign(payload.component, publishSchema(payload.schema, 'openapi-3.0'));
}

export function knownShapeOf(definition: Definition): EntityShape | undefined {
  return shapes.get(definition);
}

/** Their names are known at once, and their types when the database is open. */
export function filterSchemas(definition: Definition): Record<string, JsonSchema> {
  const { properties } = knownShapeOf(definition)?.list.filterSchema ?? {};
  return (
    properties ?? Object.fromEntries([...definition.filters.keys()].map((name) => [name, { type: 'array' }]))
  );
}
