import { Link } from '../core/link/link.js';
import { CollectionModel } from '../core/model/collection-model.js';
import { LIBRARY_CLASS, PAGE } from '../core/model/model-state.js';
import { checkCount, checkPageable, type Pageable } from '../core/paging/pageable.js';
import { pageLinks, pagingOf } from './page-links.js';

interface PageRequest {
  size: number;
  number: number;
  totalElements: number | bigint;
}

/** One page of a collection whose size is known. */
export class PagedModel<T> extends CollectionModel<T> {
  /** @internal */
  static override readonly [LIBRARY_CLASS] = true;

  readonly page: { size: number; totalElements: number; totalPages: number; number: number };

  /** Without metadata, all is one page. */
  constructor(content: Iterable<T>, page?: PageRequest, links?: Iterable<Link>) {
    super(content, links);
    const { length } = this.content;
    const { size, number, totalElements } = page ?? {
      size: length,
      number: Number(pagingOf().oneIndexed),
      totalElements: length,
    };
    const total = checkCount('PagedModel: totalElements', totalElements, 0);
    this.page = {
      size: checkCount('PagedModel: size', size, 0),
      totalElements: total,
      totalPages: size === 0 ? 0 : Math.ceil(total / size),
      number: checkCount('PagedModel: number', number, 0),
    };
  }

  /** Takes the page metadata as given and adds no links of its own. Without metadata, all is one page. */
  static override of<T>(content: Iterable<T>, page: PageRequest, ...links: Link[]): PagedModel<T>;
  static override of<T>(content: Iterable<T>, ...links: Link[]): PagedModel<T>;
  static override of<T>(content: Iterable<T>, ...rest: (PageRequest | Link)[]): PagedModel<T> {
    const page = rest[0] instanceof Link ? undefined : (rest.shift() as PageRequest | undefined);
    return new PagedModel(content, page, rest as Link[]);
  }

  /**
   * Adds self, first, prev, next and last, from the current request.
   * @example PagedModel.forPage(rows, pageable, total).withType(Product)
   */
  static forPage<T>(content: Iterable<T>, pageable: Pageable, totalElements: number | bigint): PagedModel<T> {
    const { page, size, offset } = checkPageable(pageable);
    const model = new PagedModel(content, {
      size,
      number: page + Number(pagingOf(pageable).oneIndexed),
      totalElements,
    });
    const last = Math.max(model.page.totalPages - 1, 0) * size;
    const prev = offset > 0 ? Math.min(Math.max(offset - size, 0), last) : undefined;
    const next = offset + size < totalElements ? offset + size : undefined;
    return model.add(...pageLinks(pageable, { self: offset, first: 0, prev, next, last }));
  }

  /** @internal */
  get [PAGE](): object {
    return this.page;
  }
}
