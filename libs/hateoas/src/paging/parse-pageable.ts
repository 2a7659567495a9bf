import { BadRequestException } from '@nestjs/common';
import { describeValue } from '../core/link/describe-value.js';
import { Pageable, type SortOrder } from '../core/paging/pageable.js';
import type { PagingNames } from '../core/paging/paging-names.js';

export interface PageLimits {
  readonly defaultSize: number;
  readonly maxSize: number;
  readonly sortable?: readonly string[];
  readonly defaultSort?: SortOrder[];
}

const PROPERTY_NAME = /^[\p{L}_][\p{L}\p{N}_]*(?:[.-][\p{L}\p{N}_]+)*$/u;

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
  const page = (wholeNumber(names.pageParam, valuesOf(names.pageParam), first) ?? first) - first;
  const highest = Math.floor(Number.MAX_SAFE_INTEGER / size) - 1;
  if (page > highest)
    throw badParameter(names.pageParam, `must be at most ${highest + first} with a size of ${size}`);

  const sort = parseSort(names.sortParam, valuesOf(names.sortParam), limits.sortable);
  return sort.length > 0
    ? Pageable.of(page, size, sort)
    : Pageable.withDefaultSort(page, size, limits.defaultSort);
}

function wholeNumber(name: string, values: string[], least: number): number | undefined {
  const [value] = values;
  if (value === undefined) return undefined;
  if (values.some((other) => other !== value)) throw badParameter(name, 'must be given only once');
  if (/^\+?\d+$/.test(value) && Number(value) >= least) return Number(value);
  throw badParameter(name, `must be a whole number of at least ${least}, but is ${describeValue(value)}`);
}

/** A direction applies to the properties before it: `a,b,desc` sorts both downwards. */
function parseSort(name: string, values: string[], sortable: readonly string[] | undefined): SortOrder[] {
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

function sortProperty(name: string, word: string, sortable: readonly string[] | undefined): string {
  const property = sortable
    ? (sortable.find((each) => each === word) ??
      sortable.find((each) => each.toLowerCase() === word.toLowerCase()))
    : PROPERTY_NAME.test(word) && !(word in Object.prototype) && word;
  if (property) return property;
  const allowed = sortable ? `one of ${sortable.join(', ') || '(none)'}` : 'the name of a property';
  throw badParameter(
    name,
    `must be ${allowed}, optionally followed by ",asc" or ",desc", but has ${describeValue(word)}`,
  );
}

function badParameter(name: string, problem: string): BadRequestException {
  return new BadRequestException(`The query parameter "${name}" ${problem}.`);
}
