import type { Type } from '../../core/model/type.js';
import { pagingNamesOf } from '../../core/paging/paging-names.js';
import {
  PATH_METADATA,
  SWAGGER_OPERATION,
  SWAGGER_PARAMETERS,
  SWAGGER_RESPONSES,
} from '../../nest/nest-internals.js';
import { describeModel } from '../../openapi/describe-model.js';
import type { ModelKind } from '../../openapi/model-docs.js';
import { openApiParameters, toLimits } from '../../paging/page-param.decorator.js';
import { describeForEachApplication, listWriter } from '../../request/api-descriptions.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { OFFERS_EXPAND } from '../../routes/route.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { publishSchema } from '../../schema/publish-schema.js';
import { JSON_PATCH_SCHEMA } from '../http/json-patch.js';
import { JSON_PATCH, patchTypesOf, URI_LIST } from '../http/request-body.js';
import { columnSchema } from '../shape/column-schema.js';
import type { EntityShape } from '../shape/entity-shape.js';
import { filterSchemas, knownShapeOf } from '../shape/known-shapes.js';
import type { Definition } from '../shape/repository-options.js';
import type { Relation } from '../store/store.js';
import { MAX_ITEMS } from '../writing/creating.js';
import { type DeclaredTarget, targetOf } from './declared-target.js';
import { listKindOf, type RouteSpec, withProjection } from './route-spec.js';

/** Writes what `@nestjs/swagger` reads about a generated route. Schemas are getters, because no database is open yet. */
export function describeRoute(
  spec: RouteSpec,
  definition: Definition,
  prototype: object,
  descriptor: PropertyDescriptor,
): void {
  const { name, summary, answer, method } = spec;
  const handler = descriptor.value as Function;
  Reflect.defineMetadata(SWAGGER_OPERATION, { summary }, handler);
  if (spec.mayBeEmpty)
    Reflect.defineMetadata(SWAGGER_RESPONSES, { 204: { description: 'There is none' } }, handler);
  if (!answer || (spec.creates && spec.body))
    Reflect.defineMetadata(SWAGGER_RESPONSES, { 204: { description: 'Done' } }, handler);
  if (method === 'GET' && answer?.docs.expandable?.length)
    Reflect.defineMetadata(OFFERS_EXPAND, true, handler);
  const { pageOf } = spec;
  // An association's page is of the kind that its target's list is.
  const kindIn = (application: HateoasApplication | undefined): ModelKind =>
    listKindOf(application && targetOf(definition, pageOf!, application).definition);
  if (answer)
    describeModel(pageOf ? kindIn : answer.kind, answer.type, answer.docs)(prototype, name, descriptor);

  const writeParameters = listWriter(SWAGGER_PARAMETERS);
  describeForEachApplication(prototype.constructor as Type, (application) => {
    if (!application) return;
    const final = (prototype as Record<string, Function>)[name]!;
    const variables = (Reflect.getMetadata(PATH_METADATA, final) as string).match(/(?<=:)\w+/g) ?? [];
    const content = bodyContent(spec, definition, application);
    const operation = Reflect.getMetadata(SWAGGER_OPERATION, final) as object;
    // Swagger's own way of declaring a body has one schema for all its media types.
    if (content)
      Reflect.defineMetadata(
        SWAGGER_OPERATION,
        { ...operation, requestBody: { required: true, content } },
        final,
      );
    writeParameters(final, [
      ...variables.map((variable) =>
        parameter({ name: variable, in: 'path', required: true }, () => keySchema(definition, variable)),
      ),
      ...queryParameters(spec.query),
      ...(pageOf ? pageParameters(targetOf(definition, pageOf, application), application) : []),
      ...(method !== 'GET' && name !== 'create' && spec.group !== 'read' ? [ifMatchHeader(definition)] : []),
    ]);
  });
}

function bodyContent(
  { body, creates, input }: RouteSpec,
  definition: Definition,
  application: HateoasApplication,
): object | undefined {
  const media = (describe: () => JsonSchema | undefined): object => parameter({}, describe);
  const uris = body === 'uris' && {
    [URI_LIST]: media(() => ({ type: 'string', description: 'One URI on each line' })),
  };
  if (input) return { 'application/json': media(input) };
  if (creates) {
    const { definition: target } = targetOf(definition, creates, application);
    const inverse = (): Relation | undefined => knownShapeOf(definition)?.associations.get(creates)!.inverse;
    const shape = (): EntityShape | undefined => (target?.options.create ? knownShapeOf(target) : undefined);
    return { ...uris, 'application/json': media(() => shape()?.bodySchema('create', inverse())) };
  }
  if (!body || body === 'uris') return uris || undefined;
  const json = media(() => {
    const item = knownShapeOf(definition)?.bodySchema(body);
    if (!item || body !== 'create' || !definition.options.bulk) return item;
    return { oneOf: [item, { type: 'array', items: item, minItems: 1, maxItems: MAX_ITEMS }] };
  });
  if (body !== 'patch') return { 'application/json': json };
  return Object.fromEntries(
    patchTypesOf(definition.options).map((type) => [
      type,
      type === JSON_PATCH ? media(() => JSON_PATCH_SCHEMA) : json,
    ]),
  );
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
    ...queryParameters(
      definition && (() => withProjection(definition, { properties: filterSchemas(definition) })),
    ),
    ...openApiParameters(pagingNamesOf(definition?.paging, paging), definition?.limits ?? toLimits({})),
  ];
}

function keySchema(definition: Definition, variable: string): JsonSchema {
  const column = knownShapeOf(definition)?.key.find(({ name }) => name === variable);
  return column ? columnSchema(column) : { type: 'string' };
}

function ifMatchHeader({ options }: Definition): object {
  const description = 'The ETag that a GET of the resource gave. If it has changed since, the answer is 412';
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
