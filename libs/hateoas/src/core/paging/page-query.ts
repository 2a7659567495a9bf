import { encodeAnyText } from '../link/uri-encoding.js';
import type { Pageable } from './pageable.js';
import type { PagingNames } from './paging-names.js';

/** For each paging parameter, its encoded `name=value` pairs. A sort that the page does not state is not among them. */
export function pagePairs(pageable: Pageable, names: PagingNames): Map<string, string[]> {
  const { offset, size, sort, sortIsDefault } = pageable;
  const { cursorParam, offsetParam, pageParam, sizeParam, sortParam } = names;
  const pairs = new Map<string, string[]>()
    .set(cursorParam || offsetParam || pageParam, cursorParam ? [] : [positionPair(offset, size, names)])
    .set(sizeParam, [pair(sizeParam, size)]);
  if (!sortParam || sortIsDefault || sort.length === 0) return pairs;
  return pairs.set(
    sortParam,
    sort.map(({ property, direction }) => pair(sortParam, `${encodeAnyText(property)},${direction}`)),
  );
}

/** The first of those pairs, which is the only one that differs between pages. */
export function positionPair(offset: number, size: number, names: PagingNames): string {
  return names.offsetParam
    ? pair(names.offsetParam, offset)
    : pair(names.pageParam, Math.floor(offset / size) + Number(names.oneIndexed));
}

function pair(name: string, value: string | number): string {
  return `${encodeAnyText(name)}=${value}`;
}
