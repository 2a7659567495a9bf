import { NotFoundException } from '@nestjs/common';
import type { Link } from '../../core/link/link.js';
import type { CollectionModel } from '../../core/model/collection-model.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { RepresentationModel } from '../../core/model/representation-model.js';
import { isPlainObject } from '../../core/model/type.js';
import type { Pageable } from '../../core/paging/pageable.js';
import type { RouteAffordance } from '../../forms/afford.js';
import { RouteLinkBuilder } from '../../linking/link-builder.js';
import { ExecutionContextHost } from '../../nest/nest-internals.js';
import { contextIdOf, type ContextSource } from '../../nest/provider-instances.js';
import { requestedExpansions } from '../../response/completion/expand-parameter.js';
import { handlingOf } from '../../response/handling/handling.js';
import { checkPreconditions, sendEntityTag } from '../../response/preconditions/entity-tags.js';
import { memberOf } from '../../schema/json-schema.js';
import { asking } from '../associations/asking.js';
import { sendLastModified, stateOfItem } from '../http/preconditions.js';
import { requestedFields, splitQuery, toSearchQuery } from '../http/request-query.js';
import { SEARCH_LINKS, searchHandler } from '../shape/handler-names.js';
import { parseKey } from '../shape/item-address.js';
import type { Column } from '../store/column.js';
import { Refusal } from '../store/refusal.js';
import { keyText } from '../store/row-keys.js';
import type { Row, Selection, Store } from '../store/store.js';
import { offerForms } from './association-forms.js';
import { choicesFor } from './choices.js';
import { preselection } from './preselection.js';
import { readPage, sourceOf } from './read-page.js';
import type { Call } from './served-entity.js';

/** A search that waits for an overridden `list` to call its parent's. */
interface Searching {
  run?: (filter: object, pageable: Pageable | undefined) => Promise<CollectionModel<object>>;
}

export async function listItems(
  call: Call,
  filter: object = {},
  pageable?: Pageable,
): Promise<CollectionModel<object>> {
  const { repository, request, scope } = call;
  const { searches, create } = repository.definition.options;
  const searching = request.noteOf(search, (): Searching => ({}));
  const { run } = searching;
  searching.run = undefined;
  if (run) return run(filter, pageable);
  const filters = await repository.terms.filters(filter, request);
  const model = await readPage(sourceOf(call), { conditions: [scope], filters }, pageable, request);
  if (searches) model.add(repository.collectionLink(SEARCH_LINKS, request, 'search'));
  if (create && !repository.parentRoute) {
    const form: RouteAffordance = {
      name: 'create',
      method: 'POST',
      route: repository.route('create'),
      target: repository.collectionLink('create', request, 'form'),
      details: { values: await preselection(call, filter) },
      // Most responses show no forms.
      get choices() {
        return choicesFor(repository.shape.create!, repository);
      },
    };
    offerForms(model, [form]);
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
  const schema = repository.shape.searches.get(name)!;
  const [own, others] = splitQuery(given, schema, [...repository.definition.filters.keys()]);
  const query = await toSearchQuery(own, searched.query, schema);
  const run: Searching['run'] = async (filter, page) => {
    const filters = await repository.terms.filters(filter, request);
    const where: unknown = await searched.where(query);
    const conditions = [scope, repository.store.condition(where, 'search')];
    return readPage(sourceOf(call), { conditions, filters }, page, request);
  };
  if (!repository.declares('list')) return run(others, pageable);
  // The override reads the whole query, of which the search has taken its own part.
  const isFilter = ([key, values]: [string, unknown]): boolean =>
    repository.definition.filters.has(key)
      ? String(own[key]) !== String(values)
      : !(key in own) && !memberOf(schema, key);
  return throughList(call, (filter, page) =>
    run(Object.fromEntries(Object.entries(filter).filter(isFilter)), page ?? pageable),
  );
}

/** A search is a list with one more condition, so an overridden `list` checks, narrows and adds to it too. */
async function throughList({ repository, request }: Call, run: Searching['run']): Promise<object> {
  const searching = Object.assign(
    request.noteOf(search, (): Searching => ({})),
    { run },
  );
  const { controller, handler, name } = repository.route('list');
  // With the request's own response, this call would be rendered as its answer.
  const context = new ExecutionContextHost(
    [request.http, new Proxy(request.response as object, {})],
    controller,
    handler,
  );
  const contextFor: ContextSource = (moduleRef) => contextIdOf(request.http, moduleRef);
  const result = await repository.callHandler('list', { context, contextFor });
  if (!searching.run) return result as object;
  throw new Error(`${name} did not call super.list, so it cannot answer a search.`);
}

export async function readItem(call: Call, key: unknown): Promise<EntityModel<Row>> {
  const { repository, request } = call;
  const asked = asking.getStore();
  if (asked) return repository.items.model(await findRow(call, key), asked.presentation);
  const fields = requestedFields(request, repository.definition.options.projections);
  const row = await findRow(call, key);
  return showItem(call, row, repository.items.model(row, { embeds: !fields, fields }));
}

/** Gives the item's model, and sends its validators with it. */
export function showItem({ repository, request }: Call, row: Row, model: EntityModel<Row>): EntityModel<Row> {
  // Another route may show this item as a part of its own answer.
  if (handlingOf(request)?.endpoint.controller !== repository.controller) return model;
  const state = stateOfItem(row, repository.shape);
  if (request.isRead) checkPreconditions(state, request);
  sendEntityTag(state, request);
  const isExpanded = requestedExpansions(request.query).length > 0;
  sendLastModified(state, request, isExpanded || !!request.completeModels || repository.store.readsOtherRows);
  return model;
}

/** A row outside the scope looks like one that does not exist. */
export async function findRow(
  { repository, scope }: Pick<Call, 'repository' | 'scope'>,
  given: unknown,
  selection?: Selection,
): Promise<Row> {
  const { key, store } = repository.shape;
  const row = await findByKey(store, parseKey(keyValuesIn(given, key), key), {
    ...selection,
    conditions: [scope],
  });
  if (row) return row;
  throw notFound(store);
}

/** @param given what a handler takes for a key */
export function keyValuesIn(given: unknown, key: readonly Column[]): unknown[] {
  return isPlainObject(given) ? key.map(({ name }) => given[name]) : [given];
}

export function notFound({ type }: Store): NotFoundException {
  return new NotFoundException(`There is no such ${type.name}.`);
}

export async function findByKey(
  store: Store,
  key: Row | undefined,
  selection: Selection,
): Promise<Row | undefined> {
  try {
    const rows = key ? await store.find({ ...selection, oneOf: [key] }) : [];
    if (rows.length < 2) return rows[0];
    // A key finds its other spellings too, and times that differ in their microseconds.
    const names = Object.keys(key!);
    const exact = rows.filter((row) => keyText(row, names) === keyText(key!, names));
    if (exact.length === 1) return exact[0];
    throw new Refusal('ambiguous', []);
  } catch (error) {
    // Some types only the database can check.
    if (
      error instanceof Refusal &&
      error.reason === 'value' &&
      store.columns.some(({ name, kind }) => name in key! && kind === 'other')
    )
      return undefined;
    throw error;
  }
}
