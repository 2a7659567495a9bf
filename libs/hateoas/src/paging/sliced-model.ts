import { describeValue } from '../core/link/describe-value.js';
import { CollectionModel } from '../core/model/collection-model.js';
import { LIBRARY_CLASS, PAGE } from '../core/model/model-state.js';
import { checkPageable, type Pageable } from '../core/paging/pageable.js';
import { cursorLink, pageLinks, pagingOf } from './page-links.js';

/** Part of a collection whose size is unknown, for queries that cannot afford a count. */
export class SlicedModel<T> extends CollectionModel<T> {
  /** @internal */
  static override readonly [LIBRARY_CLASS] = true;

  /** @internal */
  declare [PAGE]?: object;

  /** Adds self, first, prev and next. To learn `hasNext`, load one row more than the page's size. */
  static forSlice<T>(content: Iterable<T>, pageable: Pageable, hasNext: boolean): SlicedModel<T> {
    const { page, size, offset } = checkPageable(pageable);
    const prev = offset > 0 ? Math.max(offset - size, 0) : undefined;
    const next = hasNext ? offset + size : undefined;
    const model = new SlicedModel(content, pageLinks(pageable, { self: offset, first: 0, prev, next }));
    model[PAGE] = { size, number: page + Number(pagingOf(pageable).oneIndexed) };
    return model;
  }

  /**
   * Adds self and first, and prev and next for the cursors that are given.
   * @example SlicedModel.forCursor(events, { next: events.at(-1)?.id, param: 'after' }) // `cursor` by default
   */
  static forCursor<T>(
    content: Iterable<T>,
    cursors: { next?: string | null; prev?: string | null; param?: string },
  ): SlicedModel<T> {
    const { param = 'cursor' } = cursors;
    const model = new SlicedModel(content, [
      cursorLink('self', param, undefined),
      cursorLink('first', param, null),
    ]);
    for (const rel of ['prev', 'next'] as const) {
      const cursor = cursors[rel];
      if (cursor == null || cursor === '') continue;
      if (typeof cursor !== 'string')
        throw new TypeError(`forCursor: ${rel} must be a string, but is ${describeValue(cursor)}.`);
      model.add(cursorLink(rel, param, cursor));
    }
    return model;
  }
}
