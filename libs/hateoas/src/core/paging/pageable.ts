import { describeValue } from '../link/describe-value.js';
import type { PagingNames } from './paging-names.js';

/** One property to sort by. */
export interface SortOrder {
  property: string;
  direction: 'asc' | 'desc';
}

/** The page that a client asked for. `@PageParam()` gives one. */
export class Pageable {
  /** How many rows come before this page. */
  readonly offset: number;
  #sortIsDefault = false;
  #names: PagingNames | undefined;

  private constructor(
    /** Always counted from 0, whatever `oneIndexed` says. */
    readonly page: number,
    readonly size: number,
    readonly sort: readonly SortOrder[],
    offset = page * size,
  ) {
    this.offset = offset;
  }

  static of(page: number, size: number, sort: SortOrder[] = []): Pageable {
    return new Pageable(
      checkCount('Pageable.of: page', page, 0),
      checkCount('Pageable.of: size', size, 1),
      checkSort('Pageable.of: sort', sort),
    );
  }

  /** @internal Links leave out a default sort, which may name a property that clients cannot. */
  static read(
    offset: number,
    size: number,
    sort: SortOrder[],
    sortIsDefault: boolean,
    names: PagingNames,
  ): Pageable {
    const pageable = new Pageable(Math.floor(offset / size), size, checkSort('sort', sort), offset);
    pageable.#sortIsDefault = sortIsDefault;
    pageable.#names = names;
    return pageable;
  }

  /** @internal How the route that read it spells paging. */
  get names(): PagingNames | undefined {
    return this.#names;
  }

  /** @internal */
  get sortIsDefault(): boolean {
    return this.#sortIsDefault;
  }

  /** The sort as TypeORM, MikroORM and Mongoose take it: `{ name: 'asc' }`. */
  toOrder(): Record<string, 'asc' | 'desc'> {
    return Object.fromEntries(
      checkPageable(this).sort.map(({ property, direction }) => [property, direction]),
    );
  }

  /** The sort as Prisma takes it: `[{ year: 'desc' }, { author: { name: 'asc' } }]`. */
  toOrderBy(): object[] {
    return checkPageable(this).sort.map(
      ({ property, direction }) =>
        property.split('.').reduceRight<unknown>((inner, name) => ({ [name]: inner }), direction) as object,
    );
  }
}

/** @internal */
export function checkCount(name: string, value: number | bigint, least: number): number {
  // A count from raw SQL is a BigInt.
  const count = typeof value === 'bigint' ? Number(value) : value;
  if (Number.isSafeInteger(count) && count >= least) return count;
  throw new RangeError(
    `${name} must be a whole number of at least ${least}, but is ${describeValue(value)}.`,
  );
}

/** @internal `@Query()` gives the query's texts, or an empty instance that a pipe has made. */
export function checkPageable(pageable: Pageable): Pageable {
  if (typeof pageable?.offset === 'number' && !Number.isNaN(pageable.offset)) return pageable;
  throw new TypeError(
    `A page needs a Pageable, but got ${pageable instanceof Pageable ? 'an empty one' : describeValue(pageable)}. Read it with @PageParam(), not @Query(), or make one with Pageable.of.`,
  );
}

/** @internal */
export function checkSort(name: string, sort: readonly SortOrder[]): SortOrder[] {
  const isOrder = (order: SortOrder | undefined): boolean =>
    typeof order?.property === 'string' && (order.direction === 'asc' || order.direction === 'desc');
  if (Array.isArray(sort) && sort.every(isOrder))
    return sort.map(({ property, direction }: SortOrder) => ({ property, direction }));
  throw new TypeError(`${name} must be a list of { property, direction: 'asc' | 'desc' }.`);
}
