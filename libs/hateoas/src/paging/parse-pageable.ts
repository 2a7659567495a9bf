import { BadRequestException } from '@nestjs/common';
import { describeValue } from '../core/link/describe-value.js';
import { Pageable, type SortOrder } from '../core/paging/pageable.js';
import type { PagingNames } from '../core/paging/paging-names.js';

export interface PageLimits {
  readonly defaultSize: number;
  readonly maxSize: number;
  readonly sortable: readonly string[];
  readonly defaultSort?: SortOrder[];
}

/** Reads the raw query, so that every adapter and query parser gives the same result. */
export function parsePageable(rawQuery: string, names: PagingNames, limits: PageLimits): Pageable {
  const query = new URLSearchParams(rawQuery);
  const valuesOf = (name: string): string[] =>
    query
      .getAll(name)
      .map((value) => value.trim())
      .filter(Boolean);
  const first = Number(names.oneIndexed);
  const size = Math.min(
    wholeNumber(names.sizeParam, valuesOf(names.sizeParam), 1) ?? limits.defaultSize,
    limits.maxSize,
  );
  const { offsetParam, sortParam } = names;
  const [name, least, rows] = offsetParam ? [offsetParam, 0, 1] : [names.pageParam, first, size];
  const steps = (wholeNumber(name, valuesOf(name), least) ?? least) - least;
  const highest = Math.floor((Number.MAX_SAFE_INTEGER - size) / rows);
  if (steps > highest) throw badParameter(name, `must be at most ${highest + least} with a size of ${size}`);

  const sort = sortParam ? parseSort(sortParam, valuesOf(sortParam), limits.sortable) : [];
  const isDefault = sort.length === 0;
  return Pageable.read(steps * rows, size, isDefault ? (limits.defaultSort ?? []) : sort, isDefault, names);
}

function wholeNumber(name: string, values: string[], least: number): number | undefined {
  const [value] = values;
  if (value === undefined) return undefined;
  if (values.some((other) => other !== value)) throw badParameter(name, 'must be given only once');
  if (/^\+?\d+$/.test(value) && Number(value) >= least) return Number(value);
  throw badParameter(name, `must be a whole number of at least ${least}, but is ${describeValue(value)}`);
}

/** A direction applies to the properties before it: `a,b,desc` sorts both downwards. */
function parseSort(name: string, values: string[], sortable: readonly string[]): SortOrder[] {
  const orders = new Map<string, SortOrder>();
  for (const value of values) {
    let undirected: SortOrder[] = [];
    for (const word of value
      .split(/[,:]/)
      .map((each) => each.trim())
      .filter(Boolean)) {
      const direction = word.toLowerCase();
      if ((direction === 'asc' || direction === 'desc') && undirected.length > 0) {
        for (const order of undirected) order.direction = direction;
        undirected = [];
        continue;
      }
      const order: SortOrder = { property: sortProperty(name, word, sortable), direction: 'asc' };
      undirected.push(order);
      if (!orders.has(order.property)) orders.set(order.property, order);
    }
  }
  return [...orders.values()];
}

function sortProperty(name: string, word: string, sortable: readonly string[]): string {
  const property =
    sortable.find((each) => each === word) ??
    sortable.find((each) => each.toLowerCase() === word.toLowerCase());
  if (property) return property;
  throw badParameter(
    name,
    sortable.length === 0
      ? `is not offered here, but has ${describeValue(word)}`
      : `must be one of ${sortable.join(', ')}, optionally followed by ",asc" or ",desc", but has ${describeValue(word)}`,
  );
}

export function badParameter(name: string, problem: string): BadRequestException {
  return new BadRequestException(`The query parameter "${name}" ${problem}.`);
}
