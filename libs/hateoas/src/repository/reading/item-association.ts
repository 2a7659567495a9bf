import { mapBounded } from '../../core/concurrency/map-bounded.js';
import type { Link } from '../../core/link/link.js';
import type { Expandable } from '../../core/model/model-state.js';
import { currentRequest } from '../../request/request-context.js';
import { CountedResources } from '../../response/completion/embedding-limit.js';
import type { Association } from '../associations/association.js';
import { RelatedRows } from '../associations/related-rows.js';
import type { Row } from '../store/store.js';

/** One association of one item. Its rows are loaded with those of the other items, or not at all. */
export class ItemAssociation implements Expandable {
  private enlisted: (() => Promise<Row[] | undefined>) | undefined = undefined;

  constructor(
    readonly link: Link,
    private readonly owner: Row,
    private readonly association: Association,
    private readonly isEmbedded: boolean,
    private readonly related: RelatedRows,
  ) {}

  get isAssociation(): boolean {
    return true;
  }

  get isOptional(): boolean {
    return !this.association.relation.isMany && !this.association.write;
  }

  /** Joins the request's next query for this association. */
  enlist(): void {
    this.enlisted = this.related.enlist(this.owner, this.association);
  }

  /** A cache may hand a model to another request, which must load with its own caller's rights. */
  rows(): Promise<Row[] | undefined> {
    const { enlisted, related, owner, association } = this;
    const current = RelatedRows.of(related.store, currentRequest()!);
    return enlisted && current === related ? enlisted() : current.enlist(owner, association)();
  }

  /** What `?expand=` adds. */
  async load(): Promise<CountedResources | undefined> {
    if (this.isEmbedded) return undefined;
    const rows = await this.rows();
    return new CountedResources(rows?.length ?? 0, () => this.models(rows));
  }

  models(rows: Row[] | undefined): unknown {
    const { association } = this;
    const models = rows?.map((row) => association.model(row));
    return association.relation.isMany ? models : models?.[0];
  }

  async payloads(rows: readonly Row[] = []): Promise<unknown> {
    const { association } = this;
    const payloads = await mapBounded(rows, (row) => association.payload(row));
    return association.relation.isMany ? payloads : (payloads[0] ?? null);
  }
}
