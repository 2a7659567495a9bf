import { Param } from '@nestjs/common';
import type { Type } from '../../core/model/type.js';
import type { Pageable } from '../../core/paging/pageable.js';
import type { ModelDocs } from '../../openapi/model-docs.js';
import { pageParameter } from '../../paging/page-param.decorator.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { readInput } from '../../schema/validated-class.js';
import { readJsonBody } from '../http/request-body.js';
import { openParameters } from '../http/request-query.js';
import { listSearches, search } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import type { Writing } from '../shape/body-shape.js';
import { associationHandlers, SEARCH_LINKS, searchHandler } from '../shape/handler-names.js';
import { filterSchemas, knownShapeOf } from '../shape/known-shapes.js';
import type { Definition } from '../shape/repository-options.js';
import { associationSpecs } from './association-routes.js';
import { own } from './own-handler.js';
import { generated, listKindOf, type RouteSpec, withProjection } from './route-spec.js';

/** In the order in which they must be bound: `search` would pass for a key. */
export function routeSpecsOf(definition: Definition): RouteSpec[] {
  const { type, options, key, limits, paging } = definition;
  const { searches, create, update, remove, associations = {} } = options;
  const path = itemPathOf(definition);
  const keyParameter = key.length === 1 ? Param(key[0]!) : Param();
  const page = pageParameter(
    { ...paging, ...(limits.sortable.length === 0 && { sortParam: false }) },
    limits,
  );
  const item = { kind: 'entity', type, docs: itemDocsOf(definition) } as const;
  const listing = (
    hypermedia: ModelDocs,
    input?: object,
  ): Pick<RouteSpec, 'method' | 'parameters' | 'answer' | 'query'> => {
    const query = (): JsonSchema => {
      const given = input ? readInput(input) : {};
      const others = Object.entries(filterSchemas(definition)).filter(([name]) => !memberOf(given, name));
      return withProjection(definition, {
        ...given,
        properties: { ...given.properties, ...Object.fromEntries(others) },
      });
    };
    const docs = { ...hypermedia, expandable: item.docs.expandable };
    return {
      method: 'GET',
      query,
      parameters: [generated('query', openParameters, query), page],
      answer: { kind: listKindOf(definition), type, docs },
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
      generated(
        'body',
        (request) => readJsonBody(request, options),
        () => knownShapeOf(definition)?.bodySchema(body) ?? {},
      ),
    ],
  });

  const specs: (RouteSpec | false | undefined)[] = [
    {
      name: 'list',
      path: '/',
      summary: `Lists each ${type.name}`,
      ...listing({
        links: {
          ...(searches && { search: { description: 'The searches', to: own(SEARCH_LINKS) } }),
          profile: 'What its items hold, where the API has profiles',
        },
        forms: create ? { create: own('create') } : {},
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
        type: `${type.name} searches`,
        docs: {
          links: {
            self: 'This list',
            ...Object.fromEntries(
              Object.keys(searches).map((name) => [
                name,
                { description: 'A search', to: own(searchHandler(name)), templated: true },
              ]),
            ),
          },
        },
      },
    },
    ...Object.entries(searches ?? {}).map(([name, { query }]) => ({
      name: searchHandler(name),
      path: `search/${name}`,
      summary: `Searches for each ${type.name} by "${name}"`,
      ...listing({ links: {} }, query),
      run: (call: Call, given: Record<string, string[]>, pageable: Pageable) =>
        search(call, name, given, pageable),
    })),
    create && {
      method: 'POST',
      path: '/',
      summary: `Creates one ${type.name}`,
      ...writing('create'),
      ...(options.bulk && { answer: { ...item, kind: 'either' } }),
    },
    {
      name: 'findOne',
      method: 'GET',
      path,
      summary: `Gets one ${type.name}`,
      parameters: [keyParameter],
      answer: item,
      query: () => withProjection(definition),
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

export function itemPathOf({ key }: Definition): string {
  return key.map((name) => `:${name}`).join('/');
}

export function itemDocsOf({ type, options, orm }: Definition): ModelDocs {
  const names = Object.keys(options.associations ?? {});
  const embedded = names.flatMap((name): [string, Type | [Type]][] => {
    const relation = orm.declaredRelation(type, name)!;
    const target = relation.target();
    return target ? [[name, relation.isMany ? [target] : target]] : [];
  });
  return {
    links: {
      self: `This ${type.name}`,
      ...Object.fromEntries(
        names.map((name) => [name, { description: `Its ${name}`, to: own(associationHandlers(name).get) }]),
      ),
    },
    forms: {
      ...(options.update && { replace: { to: own('replace'), prefilled: true }, patch: own('patch') }),
      ...(options.remove && { remove: own('remove') }),
    },
    embedded: Object.fromEntries(embedded),
    expandable: names,
    isOpenEnded: true,
  };
}
