import { NotFoundException } from '@nestjs/common';
import type { Link } from '../../core/link/link.js';
import type { CollectionModel } from '../../core/model/collection-model.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { LINKS } from '../../core/model/model-state.js';
import { RepresentationModel } from '../../core/model/representation-model.js';
import { isPlainObject } from '../../core/model/type.js';
import type { Pageable } from '../../core/paging/pageable.js';
import type { RouteAffordance } from '../../forms/afford.js';
import { RouteLinkBuilder } from '../../linking/link-builder.js';
import { setResponseHeader, setResponseStatus } from '../../nest/response-headers.js';
import { parsePageable } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import { type Association, refuseReach } from '../associations/association-target.js';
import { memberVariable, SEARCH_LINKS, searchHandler } from '../shape/handler-names.js';
import { parseKey } from '../shape/item-address.js';
import { sendEntityTag, sendLastModified } from '../http/preconditions.js';
import { readPage, sourceOf } from './read-page.js';
import type { Call } from './served-entity.js';
import {
  openParameters,
  requestedFields,
  reservedParameters,
  toFilters,
  toSearchQuery,
} from '../http/request-query.js';
import { type Column, Refusal, type Row, type Selection, type Store } from '../store/store.js';

const NO_FILTERS = new Map<string, Column>();

export async function listItems(
  call: Call,
  filter: object = {},
  pageable?: Pageable,
): Promise<CollectionModel<object>> {
  const { repository, request, scope } = call;
  const { searches, create } = repository.definition.options;
  const filters = toFilters(filter, repository.shape.filters);
  const model = await readPage(sourceOf(repository), { conditions: [scope], filters }, pageable, request);
  const linkTo = (method: string, rel: string): Link =>
    new RouteLinkBuilder(request, repository.route(method), []).build(rel, 'uri');
  if (searches) model.add(linkTo(SEARCH_LINKS, 'search'));
  if (create) {
    const form: RouteAffordance = {
      name: 'create',
      method: 'POST',
      route: repository.route('create'),
      target: linkTo('create', 'form'),
      details: {},
    };
    model[LINKS] = model[LINKS].map((link) => (link.rel === 'self' ? link.andAffordance(form) : link));
  }
  return model;
}

export function listSearches({ repository, request }: Call): RepresentationModel {
  const linkTo = (method: string, rel: string): Link =>
    new RouteLinkBuilder(request, repository.route(method), []).withRel(rel);
  const names = Object.keys(repository.definition.options.searches!);
  return new RepresentationModel([
    linkTo(SEARCH_LINKS, 'self'),
    ...names.map((name) => linkTo(searchHandler(name), name)),
  ]);
}

export async function search(
  call: Call,
  name: string,
  given: Record<string, string[]>,
  pageable: Pageable,
): Promise<object> {
  const { repository, request, scope } = call;
  const searched = repository.definition.options.searches![name]!;
  const query = await toSearchQuery(given, searched.query, repository.shape.searches.get(name)!);
  const where: unknown = await searched.where(query);
  const conditions = [scope, repository.store.condition(where, 'search')];
  return readPage(sourceOf(repository), { conditions }, pageable, request);
}

export async function readItem(call: Call, key: unknown): Promise<EntityModel<Row>> {
  const fields = requestedFields(call.request, call.repository.definition.options.projections);
  return showItem(call, await findRow(call, key), fields);
}

export function showItem(
  { repository, request }: Call,
  row: Row,
  fields?: readonly string[],
): EntityModel<Row> {
  // Another route may show this item as a part of its own answer.
  if (handlingOf(request)?.endpoint.controller === repository.controller) {
    sendEntityTag(row, repository.shape, request);
    sendLastModified(row, repository.shape, request);
  }
  return repository.items.model(row, { embeds: !fields, fields });
}

/** A row outside the scope looks like one that does not exist. */
export async function findRow({ repository, scope }: Call, given: unknown, lock = false): Promise<Row> {
  const { key, store } = repository.shape;
  const values = isPlainObject(given) ? key.map(({ name }) => given[name]) : [given];
  const [row] = await findByKey(store, parseKey(values, key), { conditions: [scope], lock });
  if (row) return row;
  throw new NotFoundException(`There is no such ${store.type.name}.`);
}

export async function findByKey(store: Store, key: Row | undefined, selection: Selection): Promise<Row[]> {
  try {
    return key ? await store.find({ ...selection, oneOf: [key] }) : [];
  } catch (error) {
    // Some types only the database can check.
    if (
      error instanceof Refusal &&
      error.reason === 'value' &&
      store.columns.some(({ name, kind }) => name in key! && kind === 'other')
    )
      return [];
    throw error;
  }
}

/** A to-one association gives its row or 204, and a to-many association a page. */
export async function readAssociation(
  call: Call,
  key: unknown,
  association: Association,
): Promise<object | undefined> {
  const { repository, request } = call;
  const { relation, target } = association;
  const owner = await findRow(call, key);
  const selection = await relatedSelection(owner, association, request, relation.isMany);
  sendEntityTag(owner, repository.shape, request);
  if (!relation.isMany) {
    const [row] = await target.store.find(selection);
    if (row) return showRelated(row, association, request);
    setResponseStatus(request.response, 204);
    return undefined;
  }
  const pageable = parsePageable(request.query, request.paging, target.limits);
  const given = openParameters(request, reservedParameters(request.paging));
  const filters = toFilters(given, target.repository?.shape.filters ?? NO_FILTERS);
  // A guard that judges row by row cannot be a part of the query, and a total would count what it refuses.
  const readable =
    (await target.reach(request)).verdict === 'each'
      ? (rows: Row[]) => target.readable(rows, request)
      : undefined;
  return readPage(target, { ...selection, filters }, pageable, request, readable);
}

export async function readMember(call: Call, variables: Row, association: Association): Promise<object> {
  const owner = await findRow(call, variables);
  const member = await findMember(owner, variables, association, call.request);
  sendEntityTag(owner, call.repository.shape, call.request);
  return showRelated(member, association, call.request);
}

export async function findMember(
  owner: Row,
  variables: Row,
  association: Association,
  request: RequestContext,
): Promise<Row> {
  const { name, target } = association;
  const key = parseKey(
    target.key.map((_, index) => variables[memberVariable(name, index)]),
    target.key,
  );
  const [member] = await findByKey(
    target.store,
    key,
    await relatedSelection(owner, association, request, false),
  );
  if (member) return member;
  throw new NotFoundException(`"${name}" has no such ${target.store.type.name}.`);
}

async function relatedSelection(
  owner: Row,
  { name, relation, target }: Association,
  request: RequestContext,
  asList: boolean,
): Promise<Selection> {
  const { verdict, scope } = await target.reach(request, asList);
  if (verdict === 'none') throw refuseReach(name);
  return { conditions: [scope], relatedTo: { relation, owner } };
}

async function showRelated(
  row: Row,
  { name, target }: Association,
  request: RequestContext,
): Promise<object> {
  if ((await target.readable([row], request)).length === 0) throw refuseReach(name);
  const fields = requestedFields(request, target.repository?.definition.options.projections);
  if (target.address) setResponseHeader(request.response, 'Content-Location', target.address.link(row).href);
  return target.model(row, { embeds: !fields, fields });
}
