/** How an application spells paging in a query. */
export interface PagingNames {
  readonly oneIndexed: boolean;
  readonly pageParam: string;
  readonly sizeParam: string;
  /** `false` where the route sorts in its own way. */
  readonly sortParam: string | false;
  /** Pages by row offset, in place of `pageParam`. */
  readonly offsetParam?: string;
  /** A repository may page by cursor, in place of either. */
  readonly cursorParam?: string;
}

/** On the factory behind `@PageParam()`: the names that it sets for its route. */
export const PAGE_PARAMETER = Symbol('pageParameter');

export const DEFAULT_PAGING: PagingNames = {
  oneIndexed: false,
  pageParam: 'page',
  sizeParam: 'size',
  sortParam: 'sort',
};

export function pagingNamesOf(
  own: Partial<PagingNames> | undefined,
  inherited = DEFAULT_PAGING,
): PagingNames {
  if (!own) return inherited;
  const { oneIndexed = inherited.oneIndexed, pageParam = inherited.pageParam } = own;
  const { sizeParam = inherited.sizeParam, sortParam = inherited.sortParam, offsetParam, cursorParam } = own;
  return { oneIndexed, pageParam, sizeParam, sortParam, offsetParam, cursorParam };
}

/** Each parameter in the query, with the schema of its value. */
export function pagingParameters(
  names: PagingNames,
): Record<string, { type: string; minimum?: number; items?: { type: string } }> {
  const { cursorParam, offsetParam, pageParam, sizeParam, sortParam, oneIndexed } = names;
  return {
    [cursorParam ?? offsetParam ?? pageParam]: cursorParam
      ? { type: 'string' }
      : { type: 'integer', minimum: offsetParam ? 0 : Number(oneIndexed) },
    [sizeParam]: { type: 'integer', minimum: 1 },
    ...(sortParam && { [sortParam]: { type: 'array', items: { type: 'string' } } }),
  };
}
