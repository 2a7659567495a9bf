import type { RequestContext } from '../../request/request-context.js';
import { requestedExpansions } from '../../response/completion/expand-parameter.js';
import { totalOrder } from '../store/row-keys.js';
import type { Row, Store } from '../store/store.js';
import type { Association } from './association.js';

interface Batch {
  readonly owners: Row[];
  loading?: Promise<Row[][]>;
}

/** Loads an association for all the items of a request at once, so that a page's queries do not grow with its size. */
export class RelatedRows {
  readonly mayBeExpanded: boolean;
  private readonly batches = new Map<object, Batch>();

  constructor(
    readonly store: Store,
    private readonly request: RequestContext,
  ) {
    this.mayBeExpanded = requestedExpansions(request.query).length > 0;
  }

  static of(store: Store, request: RequestContext): RelatedRows {
    return request.noteOf(store, () => new RelatedRows(store, request));
  }

  /**
   * Notes the owner, and loads nothing until the function is called. Rows that the caller may not read are left out.
   * @param forKeys gives all the rows, bare, in place of their first page
   */
  enlist(owner: Row, association: Association, forKeys = false): () => Promise<Row[] | undefined> {
    const key = forKeys ? association.handlers : association;
    let batch = this.batches.get(key);
    if (!batch || batch.loading) this.batches.set(key, (batch = { owners: [] }));
    const index = batch.owners.push(owner) - 1;
    return async () => (await (batch.loading ??= this.load(batch.owners, association, forKeys)))[index];
  }

  private async load(owners: readonly Row[], association: Association, forKeys: boolean): Promise<Row[][]> {
    const { relation, target } = association;
    const { verdict, conditions } = await association.reach(this.request, relation.isMany);
    if (verdict === 'none') return [];
    const groups = await relation.findFor(owners, {
      conditions,
      isBare: forKeys,
      ...(relation.isMany &&
        !forKeys && {
          order: (await target.repository?.terms.order([], this.request)) ?? totalOrder([], target.key),
          limit: target.limits.defaultSize,
        }),
    });
    const readable = new Set(await target.readable(groups.flat(), this.request));
    return groups.map((rows) => rows.filter((row) => readable.has(row)));
  }
}
