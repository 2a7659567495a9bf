import { ForbiddenException } from '@nestjs/common';
import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { SortOrder } from '../../core/paging/pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Association } from '../associations/association.js';
import { filterValues } from '../http/filter-values.js';
import { unknownParameter } from '../http/request-query.js';
import type { EntityShape } from '../shape/entity-shape.js';
import type { FieldPath } from '../shape/list-shape.js';
import type { Definition } from '../shape/repository-options.js';
import { fieldName } from '../store/column.js';
import { totalOrder } from '../store/row-keys.js';
import type { Filter, Hop, Ordering, Row } from '../store/store.js';

const ROWS_LOOKED_AT = 20;

/** What the terms of a list are read against. */
interface Listed {
  readonly definition: Definition;
  readonly shape: EntityShape;
  readonly associations: ReadonlyMap<string, Association>;
}

/** Turns a request's filters and sort into a store's, which reach no further than the caller could read. */
export class ListTerms {
  constructor(private readonly repository: Listed) {}

  /** The associations on a path, as far as each is listed by its own controller. */
  associationsOn({ relations }: FieldPath): Association[] {
    const found: Association[] = [];
    let owner: Partial<Listed> | undefined = this.repository;
    for (const { name } of relations) {
      const association: Association | undefined = owner?.associations?.get(name);
      if (!association) break;
      found.push(association);
      owner = association.target.repository;
    }
    return found;
  }

  async filters(given: object, request: RequestContext): Promise<Filter[]> {
    const { filters: offered } = this.repository.shape.list;
    const filters: Filter[] = [];
    for (const [name, value] of Object.entries(given).filter(([, each]) => each !== undefined)) {
      const filter = offered.get(name);
      if (!filter) throw unknownParameter(name, [...offered.keys()]);
      const { path, operator } = filter;
      const target = this.associationsOn(path).at(-1)?.target;
      const values = filterValues(name, value, filter, target);
      const fields =
        path.columns.length > 0 ? [fieldName(path.columns)] : target!.key.map((each) => each.name);
      filters.push({
        via: (await this.hops(path, request)) ?? refuse('filter', path),
        fields,
        operator,
        values,
      });
    }
    return filters;
  }

  /** @param sort empty for the default one, which passes over a path that this caller may not follow */
  async order(sort: readonly SortOrder[], request: RequestContext): Promise<Ordering[]> {
    const { shape, definition } = this.repository;
    const order: Ordering[] = [];
    for (const { property, direction } of sort.length > 0 ? sort : definition.limits.defaultSort!) {
      const path = shape.list.named.get(property)!;
      const via = await this.hops(path, request);
      if (via) order.push({ via, field: fieldName(path.columns), direction });
      else if (sort.length > 0) refuse('sort', path);
    }
    return totalOrder(order, shape.key);
  }

  /** Whether the caller is shown what this row is sorted by in other rows. */
  async showsBehind(row: Row, order: readonly Ordering[], request: RequestContext): Promise<boolean> {
    const { list } = this.repository.shape;
    for (const { via, field } of order.filter((each) => each.via.length > 0)) {
      const path = list.named.get([...via.map(({ relation }) => relation.name), field].join('.'))!;
      if (path.columns.at(-1)!.transformer) return false;
      const { target } = this.associationsOn(path).at(-1)!;
      let rows = target.mayMask(request) ? [row] : [];
      for (const { relation, conditions } of via)
        if (rows.length > 0) rows = (await relation.findFor(rows, { conditions })).flat();
      if (!(await target.reveals(rows, path.columns, request))) return false;
    }
    return true;
  }

  /** None unless a query can tell all that the caller may read there. */
  private hops(path: FieldPath, request: RequestContext): MaybePromise<Hop[] | undefined> {
    if (path.relations.length === 0) return [];
    return request.noteOf(path, async () => {
      const hops: Hop[] = [];
      for (const association of this.associationsOn(path)) {
        const { relation, target } = association;
        const reach = await association.reach(request, relation.isMany);
        if (reach.verdict !== 'all') return undefined;
        const isLast = hops.push({ relation, conditions: reach.conditions }) === path.relations.length;
        if (!isLast || path.columns.length === 0 || !target.mayMask(request)) continue;
        // The first rows that have a value answer for all.
        const rows = await target.store.find({
          conditions: reach.conditions,
          filters: [{ via: [], fields: [fieldName(path.columns)], operator: 'null', values: [[false]] }],
          order: totalOrder([], target.key),
          limit: ROWS_LOOKED_AT,
        });
        if (!(await target.reveals(rows, path.columns, request))) return undefined;
      }
      return hops;
    });
  }
}

function refuse(verb: string, { name }: FieldPath): never {
  throw new ForbiddenException(
    `You may not ${verb} by "${name}", because that could tell what you may not read.`,
  );
}
