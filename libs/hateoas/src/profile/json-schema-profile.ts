import { type JsonSchema, mapMembers } from '../schema/json-schema.js';
import { publishSchema } from '../schema/publish-schema.js';
import type { ItemDescription } from './describe-item.js';

// A strict validator refuses a format that it does not know.
const STANDARD_FORMAT = /^(?:date(?:-time)?|duration|email|hostname|ipv[46]|uri(?:-reference)?|uuid)$/;

export function toJsonSchema({ exposed, fields, required, associations }: ItemDescription): object {
  const properties = {
    ...fields,
    ...Object.fromEntries(associations.map(({ name, schema }) => [name, schema])),
  };
  const schema = { type: 'object', title: exposed.name, properties, required: [...required] };
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    ...publishSchema(withStandardFormats(schema), '2020-12'),
  };
}

function withStandardFormats({
  format,
  items,
  properties,
  oneOf,
  anyOf,
  allOf,
  ...schema
}: JsonSchema): JsonSchema {
  return {
    ...schema,
    format: format && STANDARD_FORMAT.test(format) ? format : undefined,
    oneOf: oneOf?.map(withStandardFormats),
    anyOf: anyOf?.map(withStandardFormats),
    allOf: allOf?.map(withStandardFormats),
    items: items && withStandardFormats(items),
    properties: properties && mapMembers(properties, withStandardFormats),
  };
}
