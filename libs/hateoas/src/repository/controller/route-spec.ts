import { createParamDecorator } from '@nestjs/common';
import type { Type } from '../../core/model/type.js';
import type { ModelDocs, ModelKind } from '../../openapi/model-docs.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import { GENERATED_PARAMETER } from '../../routes/route-parameters.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { PROJECTION } from '../http/request-query.js';
import type { Call } from '../reading/served-entity.js';
import type { Writing } from '../shape/body-shape.js';
import type { Definition } from '../shape/repository-options.js';

export type Group = keyof NonNullable<Definition['options']['decorators']>;

interface Answer {
  readonly kind: ModelKind | 'either';
  readonly type: Type | string;
  readonly docs: ModelDocs;
}

/** One generated route. */
export interface RouteSpec {
  readonly name: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly path: string;
  readonly summary: string;
  /** Whose `decorators` apply, beside those of `read` or `write`. With `read`, a POST has only those. */
  readonly group?: Group;
  readonly parameters: readonly ParameterDecorator[];
  /** None where `RoutesOf` has a method of this name. */
  readonly run?: (call: Call, ...args: never[]) => unknown;
  /** None for a 204. */
  readonly answer?: Answer;
  /** By default Nest's own for the method. */
  readonly status?: number;
  /** Whether it gives 204 where there is no row. */
  readonly mayBeEmpty?: boolean;
  readonly query?: () => JsonSchema;
  readonly body?: Writing | 'uris';
  /** The body of an action. */
  readonly input?: () => JsonSchema;
  /** The association of which it creates a member. */
  readonly creates?: string;
  /** The association whose target decides the paging, or the rest of the path. */
  readonly pageOf?: string;
  readonly memberOf?: string;
}

/** @param definition none for rows that no repository serves */
export function listKindOf(definition: Definition | undefined): ModelKind {
  const { cursor, count } = definition?.options.paging ?? {};
  return cursor ? 'cursor' : count === false ? 'slice' : 'page';
}

export function withProjection({ options: { projections } }: Definition, query: JsonSchema = {}): JsonSchema {
  const projection = projections && { [PROJECTION]: { type: 'string', enum: Object.keys(projections) } };
  return { ...query, type: 'object', properties: { ...query.properties, ...projection } };
}

/** A parameter that the application's pipes leave alone, and that links and forms can describe. */
export function generated(
  source: 'query' | 'body',
  read: (request: RequestContext) => unknown,
  describe: () => JsonSchema,
): ParameterDecorator {
  const factory = (): unknown => read(currentRequest()!);
  return createParamDecorator(Object.assign(factory, { [GENERATED_PARAMETER]: { source, describe } }))();
}
