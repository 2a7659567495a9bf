import { createParamDecorator, Param } from '@nestjs/common';
import type { Type } from '../core/model/type.js';
import type { Pageable } from '../core/paging/pageable.js';
import type { ModelDocs, ModelKind } from '../openapi/hal-schema.js';
import { PageParam } from '../paging/page-param.decorator.js';
import { currentRequest, type RequestContext } from '../request/request-context.js';
import { GENERATED_PARAMETER } from '../routes/route-parameters.js';
import type { JsonSchema } from '../schema/json-schema.js';
import { readInput } from '../schema/validated-class.js';
import type { Association } from './association-target.js';
import type { Writing } from './entity-shape.js';
import { associationHandlers, SEARCH_LINKS, searchHandler } from './handler-names.js';
import { knownShapeOf } from './known-shapes.js';
import { listSearches, readAssociation, readMember, search } from './reading.js';
import type { Definition } from './repository-options.js';
import type { Call } from './repository.js';
import { readJsonBody, readUris } from './request-body.js';
import { openParameters, PROJECTION } from './request-query.js';
import type { Row } from './store.js';
import { removeMember, writeAssociation } from './writing.js';

type Group = keyof NonNullable<Definition['options']['decorators']>;

/** One generated route. */
export interface RouteSpec {
  readonly name: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly path: string;
  readonly summary: string;
  /** Whose `decorators` apply, beside those of `read` or `write`. */
  readonly group?: Group;
  readonly parameters: readonly ParameterDecorator[];
  /** None where `RoutesOf` has a method of this name. */
  readonly run?: (call: Call, ...args: never[]) => unknown;
  /** None for a 204. */
  readonly answer?: { readonly kind: ModelKind; readonly type: Type | string; readonly docs: ModelDocs };
  readonly query?: () => JsonSchema;
  readonly body?: Writing | 'uris';
  /** The association whose target decides the paging, or the rest of the path. */
  readonly pageOf?: string;
  readonly memberOf?: string;
}

/** In the order in which they must be bound: `search` would pass for a key. */
export function routeSpecsOf(definition: Definition): RouteSpec[] {
  const { type, options, key, limits } = definition;
  const { searches, create, update, remove, associations = {}, projections } = options;
  const path = key.map((name) => `:${name}`).join('/');
  const keyParameter = key.length === 1 ? Param(key[0]!) : Param();
  const page = PageParam({ ...limits, ...(limits.sortable!.length === 0 && { sortParam: false }) });
  const item = { kind: 'entity', type, docs: itemDocsOf(definition) } as const;
  const withProjection = (schema: JsonSchema = {}): JsonSchema => ({
    ...schema,
    type: 'object',
    properties: {
      ...schema.properties,
      ...(projections && { [PROJECTION]: { type: 'string', enum: Object.keys(projections) } }),
    },
  });
  const listing = (
    describe: () => JsonSchema | undefined,
    links: Record<string, string>,
  ): Pick<RouteSpec, 'method' | 'parameters' | 'answer' | 'query'> => {
    const query = (): JsonSchema => withProjection(describe());
    const docs = { links, expandable: item.docs.expandable };
    return {
      method: 'GET',
      query,
      parameters: [generated('query', openParameters, query), page],
      answer: { kind: options.paging?.count === false ? 'slice' : 'page', type, docs },
    };
  };
  const writing = (
    body: Writing,
    ...before: ParameterDecorator[]
  ): Pick<RouteSpec, 'name' | 'body' | 'parameters' | 'answer' | 'group'> => ({
    name: body,
    body,
    group: body === 'create' ? 'create' : 'update',
    answer: item,
    parameters: [
      ...before,
      generated('body', readJsonBody, () => knownShapeOf(definition)?.bodySchema(body) ?? {}),
    ],
  });

  const specs: (RouteSpec | false | undefined)[] = [
    {
      name: 'list',
      path: '/',
      summary: `Lists each ${type.name}`,
      ...listing(() => knownShapeOf(definition)?.filterSchema, {
        ...(searches && { search: 'The searches' }),
        profile: 'What its items hold, where the API has profiles',
      }),
    },
    searches && {
      name: SEARCH_LINKS,
      method: 'GET',
      path: 'search',
      summary: `Links to the searches for a ${type.name}`,
      parameters: [],
      run: listSearches,
      answer: {
        kind: 'entity',
        type: 'searches',
        docs: {
          links: {
            self: 'This list',
            ...Object.fromEntries(Object.keys(searches).map((name) => [name, 'A search'])),
          },
        },
      },
    },
    ...Object.entries(searches ?? {}).map(([name, { query }]) => ({
      name: searchHandler(name),
      path: `search/${name}`,
      summary: `Searches for each ${type.name} by "${name}"`,
      ...listing(() => query && readInput(query), {}),
      run: (call: Call, given: Record<string, string[]>, pageable: Pageable) =>
        search(call, name, given, pageable),
    })),
    create && { method: 'POST', path: '/', summary: `Creates one ${type.name}`, ...writing('create') },
    {
      name: 'findOne',
      method: 'GET',
      path,
      summary: `Gets one ${type.name}`,
      parameters: [keyParameter],
      answer: item,
      query: withProjection,
    },
    update && {
      method: 'PUT',
      path,
      summary: `Replaces one ${type.name}`,
      ...writing('replace', keyParameter),
    },
    update && {
      method: 'PATCH',
      path,
      summary: `Changes some fields of one ${type.name}`,
      ...writing('patch', keyParameter),
    },
    remove && {
      name: 'remove',
      method: 'DELETE',
      path,
      summary: `Deletes one ${type.name}`,
      group: 'remove',
      parameters: [keyParameter],
    },
    ...Object.keys(associations).flatMap((name) =>
      associationSpecs(definition, name, `${path}/${name}`, keyParameter),
    ),
  ];
  return specs.filter((spec) => !!spec);
}

function associationSpecs(
  { type, options, orm }: Definition,
  name: string,
  path: string,
  key: ParameterDecorator,
): (RouteSpec | false)[] {
  const { isMany, target } = orm.declaredRelation(type, name)!;
  const { write = false } = options.associations![name]!;
  const handlers = associationHandlers(name);
  const of = (call: Call): Association => call.repository.associations.get(name)!;
  const whose = `the ${name} of one ${type.name}`;
  const one = { kind: 'entity', type: target() ?? name, docs: {} } as const;
  const member = { path, memberOf: name, parameters: [Param()] };
  const taking = (
    mode: 'replace' | 'add',
  ): Pick<RouteSpec, 'path' | 'group' | 'body' | 'parameters' | 'run'> => ({
    path,
    group: 'update',
    body: 'uris',
    parameters: [
      key,
      generated(
        'body',
        (request) => readUris(request, name),
        () => ({ properties: { [name]: urisSchema(isMany) } }),
      ),
    ],
    run: (call: Call, owner: unknown, uris: string[]) => writeAssociation(call, owner, of(call), mode, uris),
  });
  return [
    {
      name: handlers.get,
      method: 'GET',
      path,
      summary: `Gets ${whose}`,
      parameters: [key],
      ...(isMany ? { pageOf: name, answer: { ...one, kind: 'page' } } : { answer: one }),
      run: (call: Call, owner: unknown) => readAssociation(call, owner, of(call)),
    },
    write && { name: handlers.set, method: 'PUT', summary: `Replaces ${whose}`, ...taking('replace') },
    write && isMany && { name: handlers.add, method: 'POST', summary: `Adds to ${whose}`, ...taking('add') },
    write &&
      !isMany && {
        name: handlers.clear,
        method: 'DELETE',
        path,
        summary: `Unlinks ${whose}`,
        group: 'update',
        parameters: [key],
        run: (call: Call, owner: unknown) => writeAssociation(call, owner, of(call), 'replace'),
      },
    isMany && {
      ...member,
      name: handlers.getMember,
      method: 'GET',
      summary: `Gets one of ${whose}`,
      answer: one,
      run: (call: Call, variables: Row) => readMember(call, variables, of(call)),
    },
    write &&
      isMany && {
        ...member,
        name: handlers.removeMember,
        method: 'DELETE',
        summary: `Unlinks one of ${whose}`,
        group: 'update',
        run: (call: Call, variables: Row) => removeMember(call, variables, of(call)),
      },
  ];
}

function urisSchema(isMany: boolean): JsonSchema {
  return isMany ? { type: 'array', items: { type: 'string' } } : { type: 'string' };
}

function itemDocsOf({ type, options, orm }: Definition): ModelDocs {
  const names = Object.keys(options.associations ?? {});
  const embedded = names.flatMap((name): [string, Type | [Type]][] => {
    const relation = orm.declaredRelation(type, name)!;
    const target = relation.target();
    return target ? [[name, relation.isMany ? [target] : target]] : [];
  });
  return {
    links: { self: `This ${type.name}`, ...Object.fromEntries(names.map((name) => [name, `Its ${name}`])) },
    embedded: Object.fromEntries(embedded),
    expandable: names,
  };
}

/** A parameter that the application's pipes leave alone, and that links and forms can describe. */
function generated(
  source: 'query' | 'body',
  read: (request: RequestContext) => unknown,
  describe: () => JsonSchema,
): ParameterDecorator {
  const factory = (): unknown => read(currentRequest()!);
  return createParamDecorator(Object.assign(factory, { [GENERATED_PARAMETER]: { source, describe } }))();
}
