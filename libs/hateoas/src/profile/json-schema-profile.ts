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
    ...fitForForms(publishSchema(withStandardFormats(schema), '2020-12')),
  };
}

/** HAL Explorer labels each field with its `title`, and throws unless a writable one has exactly one `type`. */
function fitForForms(schema: JsonSchema): JsonSchema {
  const fit: [string, JsonSchema][] = [];
  const others: typeof fit = [];
  for (const [name, field] of Object.entries(schema.properties!)) {
    const titled = { ...field, title: field.title ?? name };
    const [type, ...more] = [field.type ?? []].flat().filter((each) => each !== 'null');
    if (field.readOnly || typeof field.type === 'string') fit.push([name, titled]);
    else if (type && more.length === 0) fit.push([name, { ...titled, type, nullable: true }]);
    else others.push([name, titled]);
  }
  return {
    ...schema,
    properties: Object.fromEntries(fit),
    ...(others.length > 0 && { allOf: [{ type: 'object', properties: Object.fromEntries(others) }] }),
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
