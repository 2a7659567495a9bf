import { encodeAnyText } from '../link/uri-encoding.js';
import type { Pageable } from './pageable.js';
import type { PagingNames } from './paging-names.js';

/** For each paging parameter, its encoded `name=value` pairs. A sort that the page does not state is not among them. */
export function pagePairs(
  pageable: Pageable,
  names: PagingNames,
  offset = pageable.offset,
): Map<string, string[]> {
  const { size, sort, sortIsDefault } = pageable;
  const valuesByName: [string, (string | number)[]][] = [
    names.offsetParam
      ? [names.offsetParam, [offset]]
      : [names.pageParam, [Math.floor(offset / size) + Number(names.oneIndexed)]],
    [names.sizeParam, [size]],
  ];
  if (names.sortParam && !sortIsDefault && sort.length > 0)
    valuesByName.push([
      names.sortParam,
      sort.map(({ property, direction }) => `${encodeAnyText(property)},${direction}`),
    ]);
  return new Map(
    valuesByName.map(([name, values]) => [name, values.map((value) => `${encodeAnyText(name)}=${value}`)]),
  );
}
