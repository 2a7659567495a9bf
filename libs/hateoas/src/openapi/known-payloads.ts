import type { Type } from '@nestjs/common';
import type { JsonSchema } from '../schema/json-schema.js';

/** What a repository sends of an entity. It is empty until the database has been read. */
export interface KnownPayload {
  schema: JsonSchema;
  /** The same for OpenAPI. Swagger holds this object, so it is filled in, never replaced. */
  readonly component: object;
}

const payloads = new WeakMap<Type, KnownPayload>();

export function declarePayload(type: Type): KnownPayload {
  if (!payloads.has(type)) payloads.set(type, { schema: {}, component: {} });
  return payloads.get(type)!;
}

export function knownPayloadOf(type: Type): KnownPayload | undefined {
  return payloads.get(type);
}
