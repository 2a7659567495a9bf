import { BadRequestException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { describeValue } from '../../core/link/describe-value.js';
import type { CollectionModel } from '../../core/model/collection-model.js';
import type { Pageable, SortOrder } from '../../core/paging/pageable.js';
import { pagingNamesOf } from '../../core/paging/paging-names.js';
import { PagedModel } from '../../paging/paged-model.js';
import { type PageLimits, parsePageable } from '../../paging/parse-pageable.js';
import { SlicedModel } from '../../paging/sliced-model.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import { type Presentation, UNEMBEDDED } from '../associations/asking.js';
import type { AssociationTarget } from '../associations/association-target.js';
import { Association } from '../associations/association.js';
import { processedPayload } from '../associations/processed.js';
import { RouteSerializers } from '../associations/route-serializers.js';
import { requestedFields } from '../http/request-query.js';
import { totalOrder } from '../store/row-keys.js';
import type { Row, Selection } from '../store/store.js';
import { CursorWalk } from './cursor-walk.js';
import type { Call } from './served-entity.js';

/** Rows that can be listed: a repository's own, or those behind an association. */
export type Source = Pick<AssociationTarget, 'store' | 'key' | 'limits' | 'repository'> &
  Pick<Association, 'model' | 'payload'>;

interface PageExtras {
  /** For rows that must be judged one by one. A total would count those that are refused, so the page is a slice. */
  readonly readable?: (rows: Row[], presentation: Presentation) => Promise<Row[]>;
  readonly total?: number;
  /** Gets the rows that the page's items are made from. */
  readonly onShown?: (rows: readonly Row[]) => unknown;
}

export function sourceOf({ repository, request }: Call): Source {
  const { shape, store, definition, items } = repository;
  return {
    repository,
    store,
    key: shape.key,
    limits: definition.limits,
    model: (row, presentation) => items.model(row, presentation!),
    async payload(row) {
      const route = handlingOf(request)?.endpoint ?? repository.route('list');
      const serializers = await RouteSerializers.of(route, request, request.http);
      return serializers.data(await processedPayload(() => items.model(row, UNEMBEDDED), request));
    },
  };
}

export function sourceBehind(association: Association): Source {
  const { store, key, limits, repository } = association.target;
  return {
    store,
    key,
    limits,
    repository,
    model: (row, presentation) => association.model(row, presentation),
    payload: (row) => association.payload(row),
  };
}

export async function readPage(
  source: Source,
  selection: Selection,
  given: Pageable | undefined,
  request: RequestContext,
  { readable, total: known, onShown }: PageExtras = {},
): Promise<CollectionModel<object>> {
  const { store, key, limits, repository } = source;
  const pageable = given ?? parsePageable('', request.paging, limits);
  const { offset, size } = pageable;
  const { projections, paging } = repository?.definition.options ?? {};
  const fields = requestedFields(request, projections);
  const sort = checkedSort(pageable, limits);
  const order = (await repository?.terms.order(sort, request)) ?? totalOrder([], key);
  const { sizeParam } = pagingNamesOf(repository?.definition.paging, request.paging);
  const isEnlarged = size > limits.defaultSize && new URLSearchParams(request.query).has(sizeParam);
  const presentation = { embeds: !fields, fields, enlargedBy: isEnlarged ? sizeParam : undefined };
  const show = (shown: Row[]): object[] => {
    onShown?.(shown);
    return shown.map((row) => source.model(row, presentation));
  };
  const param = repository?.definition.paging.cursorParam;
  if (param) {
    const walk = new CursorWalk(
      repository,
      (row) => source.payload(row),
      { ...selection, order, offset, limit: size },
      request,
    );
    const { rows, next } = await (readable ? walk.readByCount() : walk.read());
    const shown = show((await readable?.(rows, presentation)) ?? rows);
    return SlicedModel.forCursor(shown, { next, param }).withType(store.type);
  }
  const isSlice = paging?.count === false || readable !== undefined;
  const found = await store.find({ ...selection, order, offset, limit: size + Number(isSlice) });
  const rows = found.slice(0, size);
  if (isSlice)
    return SlicedModel.forSlice(
      show((await readable?.(rows, presentation)) ?? rows),
      pageable,
      found.length > size,
    ).withType(store.type);
  const isLast = rows.length < size && (rows.length > 0 || offset === 0);
  const total = isLast ? offset + rows.length : (known ?? (await store.count(selection)));
  return PagedModel.forPage(show(rows), pageable, total).withType(store.type);
}

/** Empty for the default sort. An overriding method may pass a page from a `@PageParam()` with other sortable names. */
function checkedSort(
  { sort, sortIsDefault }: Pageable,
  { sortable, defaultSort = [] }: PageLimits,
): readonly SortOrder[] {
  if (sortIsDefault && isDeepStrictEqual(sort, defaultSort)) return [];
  const isAllowed = (name: string): boolean =>
    sortable.includes(name) || (sortIsDefault && defaultSort.some(({ property }) => property === name));
  const unknown = sort.find(({ property }) => !isAllowed(property));
  if (!unknown) return sort;
  throw new BadRequestException(
    `The sort must be one of ${sortable.join(', ') || '(none)'}, but has ${describeValue(unknown.property)}.`,
  );
}
