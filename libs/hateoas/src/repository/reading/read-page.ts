import { BadRequestException } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import type { CollectionModel } from '../../core/model/collection-model.js';
import type { Pageable, SortOrder } from '../../core/paging/pageable.js';
import { PagedModel } from '../../paging/paged-model.js';
import { type PageLimits, parsePageable } from '../../paging/parse-pageable.js';
import { SlicedModel } from '../../paging/sliced-model.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Presentation } from '../associations/asking.js';
import type { AssociationTarget } from '../associations/association-target.js';
import type { TargetRepository } from '../associations/target-repository.js';
import { totalOrder } from '../associations/related-rows.js';
import type { Repository } from './served-entity.js';
import { requestedFields } from '../http/request-query.js';
import type { Row, Selection } from '../store/store.js';

/** Rows that can be listed: a repository's own, or those behind an association. */
type Source = Pick<AssociationTarget, 'store' | 'key' | 'limits' | 'model'> & {
  readonly repository: Pick<TargetRepository, 'definition' | 'shape'> | undefined;
};

interface PageExtras {
  /** For rows that must be judged one by one. A total would count those that are refused, so the page is a slice. */
  readonly readable?: (rows: Row[], presentation: Presentation) => Promise<Row[]>;
  readonly total?: number;
}

export function sourceOf(repository: Repository): Source {
  const { shape, store, definition, items } = repository;
  return {
    repository,
    store,
    key: shape.key,
    limits: definition.limits,
    model: (row, presentation) => items.model(row, presentation!),
  };
}

export async function readPage(
  source: Source,
  selection: Selection,
  given: Pageable | undefined,
  request: RequestContext,
  { readable, total: known }: PageExtras = {},
): Promise<CollectionModel<object>> {
  const { store, key, limits, repository } = source;
  const pageable = given ?? parsePageable('', request.paging, limits);
  const { offset, size } = pageable;
  const { projections, paging } = repository?.definition.options ?? {};
  const fields = requestedFields(request, projections);
  const order = totalOrder(checkedSort(pageable, limits), key);
  const isSlice = paging?.count === false || readable !== undefined;
  const found = await store.find({ ...selection, order, offset, limit: size + Number(isSlice) });
  const rows = found.slice(0, size);
  const presentation = { embeds: !fields, fields };
  const show = (shown: Row[]): object[] => shown.map((row) => source.model(row, presentation));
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

/** An overriding method may pass a page from a `@PageParam()` that takes any name. */
function checkedSort(
  { sort, sortIsDefault }: Pageable,
  { sortable = [], defaultSort = [] }: PageLimits,
): readonly SortOrder[] {
  const isAllowed = (name: string): boolean =>
    sortable.includes(name) || (sortIsDefault && defaultSort.some(({ property }) => property === name));
  const unknown = sort.find(({ property }) => !isAllowed(property));
  if (!unknown) return sort.length > 0 ? sort : defaultSort;
  throw new BadRequestException(
    `The sort must be one of ${sortable.join(', ') || '(none)'}, but has ${describeValue(unknown.property)}.`,
  );
}
