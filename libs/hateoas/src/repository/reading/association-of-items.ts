import type { Link } from '../../core/link/link.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { addEmbedding, detailsOf } from '../../core/model/representation-model.js';
import { isListed, setField } from '../../core/model/type.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import { countEmbedded, MAX_EMBEDDED, tooManyEmbedded } from '../../response/completion/embedding-limit.js';
import type { Presentation } from '../associations/asking.js';
import type { Association } from '../associations/association.js';
import { RelatedRows } from '../associations/related-rows.js';
import { visibleIds } from '../associations/visible-ids.js';
import type { ItemAddress } from '../shape/item-address.js';
import type { Row, Store } from '../store/store.js';
import { completeLater } from './complete-later.js';
import { ItemAssociation } from './item-association.js';

/** One association, as the items of one page show it. */
export class AssociationOfItems {
  private readonly linkOf: (row: Row) => Link;
  private readonly request = currentRequest();
  private readonly related: RelatedRows | undefined;
  private readonly isOpen: boolean;
  private readonly mayBeAbsent: boolean;
  private readonly isEmbedded: boolean;
  private readonly isInline: boolean;
  private readonly enlargedBy: string | undefined;

  constructor(
    private readonly association: Association,
    store: Store,
    address: ItemAddress,
    { embeds, fields, enlargedBy }: Presentation,
  ) {
    const { name, relation, write, embed } = association;
    const { request } = this;
    this.linkOf = address.linker(name);
    this.related = request && RelatedRows.of(store, request);
    this.mayBeAbsent = !relation.isMany && !write;
    this.isOpen =
      !!request && (this.mayBeAbsent || relation.idFields.length > 0) && association.isOpen(request);
    this.isEmbedded = embeds && embed;
    this.isInline = fields?.includes(name) ?? false;
    this.enlargedBy = enlargedBy;
  }

  addTo(model: EntityModel<Row>, row: Row): void {
    const { association, request, related, isOpen } = this;
    const link = this.linkOf(row);
    const reference = this.mayBeAbsent ? association.relation.referenceIn(row) : undefined;
    if (reference !== null) model.add(link);
    if (!request || !related) return;

    const item = new ItemAssociation(link, row, association, this.isEmbedded, related);
    detailsOf(model).expandables.push(item);
    if (association.relation.idFields.length > 0 && !isOpen)
      hideIds(model, row, association, related, request);
    const isInDoubt = this.mayBeAbsent && reference !== null && !(reference && isOpen);
    const isNeeded = this.isEmbedded || this.isInline || isInDoubt;
    // The request keeps an enlisted row alive, which costs the garbage collector time.
    if (isNeeded || related.mayBeExpanded) item.enlist();
    // Its place among the fields must not depend on which query ends first.
    if (this.isInline && !Object.hasOwn(model.content, association.name))
      setField(model.content, association.name, undefined);
    if (isNeeded) this.complete(model, item, isInDoubt);
  }

  private complete(model: EntityModel<Row>, item: ItemAssociation, isInDoubt: boolean): void {
    const { name } = this.association;
    const { enlargedBy } = this;
    const request = this.request!;
    completeLater(request, async () => {
      const rows = await item.rows();
      if (isInDoubt && !rows?.length) model.removeLinks(name);
      if (!this.isEmbedded && !this.isInline) return undefined;
      if (countEmbedded(request, 0, rows?.length ?? 0) > MAX_EMBEDDED && enlargedBy)
        throw tooManyEmbedded(enlargedBy);
      return async () => {
        if (this.isEmbedded) addEmbedding(model, name, item.models(rows), item.link);
        if (this.isInline) setField(model.content, name, await item.payloads(rows));
      };
    });
  }
}

/** The keys wait until it is known which of their rows the caller may read. */
function hideIds(
  model: EntityModel<Row>,
  row: Row,
  association: Association,
  related: RelatedRows,
  request: RequestContext,
): void {
  const shown = association.relation.idFields.filter((name) => isListed(model.content, name));
  if (shown.length === 0) return;
  for (const name of shown) model.content[name] = undefined;
  const load = visibleIds(row, association, related, request);
  completeLater(request, async () => {
    const ids = await load();
    // An override or a serializer may have taken the field away.
    for (const name of shown) if (Object.hasOwn(model.content, name)) model.content[name] ??= ids[name];
  });
}
