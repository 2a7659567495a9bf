import type { JsonSchema } from '../../schema/json-schema.js';
import type { Column } from '../store/column.js';
import { designSchemaOf } from '../store/entity-values.js';

const SCHEMAS: Record<Column['kind'], JsonSchema> = {
  integer: { type: 'integer' },
  bigint: { type: 'integer' },
  decimal: { type: 'number' },
  float: { type: 'number' },
  boolean: { type: 'boolean' },
  text: { type: 'string' },
  uuid: { type: 'string', format: 'uuid' },
  date: { type: 'string', format: 'date' },
  time: { type: 'string' },
  datetime: { type: 'string', format: 'date-time' },
  enum: {},
  json: {},
  binary: {},
  group: { type: 'object' },
  other: {},
};

/** A column's value as JSON has it. */
export function columnSchema(column: Column): JsonSchema {
  const { kind, choices, length, isNullable: nullable } = column;
  if (column.transformer) return { ...designSchemaOf(column), nullable };
  const one: JsonSchema = {
    ...(column.readsAsText ? SCHEMAS.text : SCHEMAS[kind]),
    ...(choices && {
      type: choices.every((each) => typeof each === 'string') ? 'string' : undefined,
      enum: choices,
    }),
    maxLength: kind === 'text' ? length : undefined,
  };
  return { ...(column.list ? { type: 'array', items: one } : one), nullable };
}
