import type { Type } from '../../core/model/type.js';
import { pagingNamesOf } from '../../core/paging/paging-names.js';
import {
  PATH_METADATA,
  SWAGGER_CONSUMES,
  SWAGGER_OPERATION,
  SWAGGER_PARAMETERS,
  SWAGGER_RESPONSES,
} from '../../nest/nest-internals.js';
import { describeModel } from '../../openapi/describe-model.js';
import { openApiParameters, toLimits } from '../../paging/page-param.decorator.js';
import { describeForEachApplication } from '../../request/api-descriptions.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { publishSchema } from '../../schema/publish-schema.js';
import { MERGE_PATCH, URI_LIST } from '../http/request-body.js';
import { columnSchema } from '../shape/column-schema.js';
import { filterSchemas, knownShapeOf } from '../shape/known-shapes.js';
import type { Definition } from '../shape/repository-options.js';
import { type DeclaredTarget, targetOf } from './declared-target.js';
import type { RouteSpec } from './route-spec.js';

/** Writes what `@nestjs/swagger` reads about a generated route. Schemas are getters, because no database is open yet. */
export function describeRoute(
  spec: RouteSpec,
  definition: Definition,
  prototype: object,
  descriptor: PropertyDescriptor,
): void {
  const { name, summary, answer, body, method } = spec;
  const handler = descriptor.value as Function;
  Reflect.defineMetadata(SWAGGER_OPERATION, { summary }, handler);
  if (spec.mayBeEmpty)
    Reflect.defineMetadata(SWAGGER_RESPONSES, { 204: { description: 'There is none' } }, handler);
  if (answer) describeModel(answer.kind, answer.type, answer.docs)(prototype, name, descriptor);
  else Reflect.defineMetadata(SWAGGER_RESPONSES, { 204: { description: 'Done' } }, handler);
  if (body === 'uris' || body === 'patch')
    Reflect.defineMetadata(
      SWAGGER_CONSUMES,
      body === 'uris' ? [URI_LIST] : [MERGE_PATCH, 'application/json'],
      handler,
    );

  let written: object[] = [];
  describeForEachApplication(prototype.constructor as Type, (application) => {
    if (!application) return;
    const final = (prototype as Record<string, Function>)[name]!;
    const others = ((Reflect.getMetadata(SWAGGER_PARAMETERS, final) ?? []) as object[]).filter(
      (each) => !written.includes(each),
    );
    const variables = (Reflect.getMetadata(PATH_METADATA, final) as string).match(/(?<=:)\w+/g) ?? [];
    const bodySchema = (): JsonSchema | undefined =>
      body === 'uris'
        ? { type: 'string', description: 'One URI on each line' }
        : knownShapeOf(definition)?.bodySchema(body!);
    written = [
      ...variables.map((variable) =>
        parameter({ name: variable, in: 'path', required: true }, () => keySchema(definition, variable)),
      ),
      ...queryParameters(spec.query),
      ...(spec.pageOf ? pageParameters(targetOf(definition, spec.pageOf, application), application) : []),
      // Swagger drops a body that has no `type`, and prefers the schema to it.
      ...(body ? [parameter({ in: 'body', required: true, type: String }, bodySchema)] : []),
      ...(method !== 'GET' && name !== 'create' ? [ifMatchHeader(definition)] : []),
    ];
    Reflect.defineMetadata(SWAGGER_PARAMETERS, [...others, ...written], final);
  });
}

function queryParameters(query: RouteSpec['query']): object[] {
  const { properties = {}, required = [] } = query?.() ?? {};
  return Object.keys(properties).map((name) =>
    parameter({ name, in: 'query', required: required.includes(name) }, () => memberOf(query!(), name)),
  );
}

/** An association's page takes what its target's own list does. */
function pageParameters({ definition }: DeclaredTarget, { paging }: HateoasApplication): object[] {
  return [
    ...queryParameters(definition && (() => ({ properties: filterSchemas(definition) }))),
    ...openApiParameters(
      pagingNamesOf(definition?.paging, paging),
      definition?.limits ?? toLimits({ sortable: [] }),
    ),
  ];
}

function keySchema(definition: Definition, variable: string): JsonSchema {
  const column = knownShapeOf(definition)?.key.find(({ name }) => name === variable);
  return column ? columnSchema(column) : { type: 'string' };
}

function ifMatchHeader({ options }: Definition): object {
  const description =
    'The ETag that a GET of this URI gave. If the resource has changed since, the answer is 412';
  return {
    name: 'If-Match',
    in: 'header',
    required: options.requireIfMatch ?? false,
    description,
    schema: { type: 'string' },
  };
}

function parameter(fields: object, describe: () => JsonSchema | undefined): object {
  return {
    ...fields,
    get schema(): object {
      return publishSchema(describe() ?? {}, 'openapi-3.0');
    },
  };
}
