import { encodeAnyText } from '../link/uri-encoding.js';
import type { Pageable } from './pageable.js';
import type { PagingNames } from './paging-names.js';

/** For each paging parameter, its encoded `name=value` pairs. */
export function pagePairs(
  pageable: Pageable,
  names: PagingNames,
  page = pageable.page,
): Map<string, string[]> {
  const sort = pageable.sortIsDefault ? [] : pageable.sort;
  const valuesByName: [string, (string | number)[]][] = [
    [names.pageParam, [page + Number(names.oneIndexed)]],
    [names.sizeParam, [pageable.size]],
    [names.sortParam, sort.map(({ property, direction }) => `${encodeAnyText(property)},${direction}`)],
  ];
  return new Map(
    valuesByName.map(([name, values]) => [name, values.map((value) => `${encodeAnyText(name)}=${value}`)]),
  );
}
