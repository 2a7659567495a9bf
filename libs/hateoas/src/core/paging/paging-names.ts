/** How an application spells paging in a query. */
export interface PagingNames {
  readonly oneIndexed: boolean;
  readonly pageParam: string;
  readonly sizeParam: string;
  readonly sortParam: string;
}

/** Marks the factory behind `@PageParam()`, so that `linkTo` knows the parameter. */
export const PAGE_PARAMETER = Symbol('pageParameter');

export function pagingNamesOf(options: Partial<PagingNames> = {}): PagingNames {
  const { oneIndexed = false, pageParam = 'page', sizeParam = 'size', sortParam = 'sort' } = options;
  return { oneIndexed, pageParam, sizeParam, sortParam };
}

export const DEFAULT_PAGING = pagingNamesOf();
