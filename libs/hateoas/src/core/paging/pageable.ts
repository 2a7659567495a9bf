import { describeValue } from '../link/describe-value.js';

export interface SortOrder {
  property: string;
  direction: 'asc' | 'desc';
}

/** The page that a client asked for. `@PageParam()` gives one. */
export class Pageable {
  /** How many rows come before this page. */
  readonly offset: number;
  #sortIsDefault = false;

  private constructor(
    /** Always counted from 0, whatever `oneIndexed` says. */
    readonly page: number,
    readonly size: number,
    readonly sort: readonly SortOrder[],
  ) {
    this.offset = page * size;
  }

  static of(page: number, size: number, sort: SortOrder[] = []): Pageable {
    return new Pageable(
      checkCount('Pageable.of: page', page, 0),
      checkCount('Pageable.of: size', size, 1),
      checkSort('Pageable.of: sort', sort),
    );
  }

  /** @internal Links leave out a default sort, which may name a property that clients cannot. */
  static withDefaultSort(page: number, size: number, sort: SortOrder[] | undefined): Pageable {
    const pageable = Pageable.of(page, size, sort);
    pageable.#sortIsDefault = true;
    return pageable;
  }

  /** @internal */
  get sortIsDefault(): boolean {
    return this.#sortIsDefault;
  }

  /** The sort as TypeORM, MikroORM and Mongoose take it: `{ name: 'asc' }`. */
  toOrder(): Record<string, 'asc' | 'desc'> {
    return Object.fromEntries(this.sort.map(({ property, direction }) => [property, direction]));
  }
}

/** @internal */
export function checkCount(name: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new RangeError(
    `${name} must be a whole number of at least ${least}, but is ${describeValue(value)}.`,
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
