import type { Link } from '../../core/link/link.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { addEmbedding } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import { asking, type Presentation } from '../associations/asking.js';
import type { Association } from '../associations/association.js';
import type { RelatedRows } from '../associations/related-rows.js';
import { visibleIds } from '../associations/visible-ids.js';
import type { ItemAddress } from '../shape/item-address.js';
import type { Row, Store } from '../store/store.js';
import { ItemAssociation } from './item-association.js';

/** One association, with what all the items of a request share of it. */
export interface Outlet {
  readonly association: Association;
  readonly address: ItemAddress;
  /** Whether its link is left out where it leads to no row. */
  readonly mayBeAbsent: boolean;
  /** Whether the keys that a row holds need no check. */
  readonly isOpen: boolean;
  /** None outside a request. */
  readonly related: RelatedRows | undefined;
}

/**
 * Offers an association for `?expand=`, and has the rows loaded that the item needs in any case.
 * @param key the foreign key that the row holds, where its link depends on that
 */
export function follow(
  model: EntityModel<Row>,
  row: Row,
  { association, mayBeAbsent, isOpen, related }: Outlet,
  link: Link,
  key: ReturnType<Store['referenceOf']>,
  { embeds, fields }: Presentation,
): ItemAssociation {
  const { name, relation } = association;
  const isEmbedded = embeds && association.embed;
  const isInline = fields?.includes(name) ?? false;
  const isInDoubt = mayBeAbsent && key !== null && !(key && isOpen);
  const item = new ItemAssociation(link, row, association, isEmbedded, related!);
  if (relation.idFields.length > 0 && !isOpen) hideIds(model, row, association, related!, currentRequest()!);
  const isNeeded = isEmbedded || isInline || isInDoubt;
  // The request keeps an enlisted row alive, which costs the garbage collector time.
  if (isNeeded || related!.mayBeExpanded) item.enlist();
  if (isNeeded)
    completeLater(currentRequest()!, async () => {
      const rows = await item.rows();
      if (isInDoubt && !rows?.length) model.removeLinks(name);
      if (isEmbedded) addEmbedding(model, name, item.models(rows), link);
      if (isInline) setField(model.content, name, await item.payloads(rows));
    });
  return item;
}

/** The keys wait until it is known which of their rows the caller may read. */
function hideIds(
  model: EntityModel<Row>,
  row: Row,
  association: Association,
  related: RelatedRows,
  request: RequestContext,
): void {
  const shown = association.relation.idFields.filter((name) =>
    Object.prototype.propertyIsEnumerable.call(model.content, name),
  );
  if (shown.length === 0) return;
  for (const name of shown) model.content[name] = undefined;
  const load = visibleIds(row, association, related, request);
  completeLater(request, async () => {
    const ids = await load();
    // An override or a serializer may have taken the field away.
    for (const name of shown) if (Object.hasOwn(model.content, name)) model.content[name] ??= ids[name];
  });
}

function completeLater(request: RequestContext, task: () => Promise<void>): void {
  const asked = asking.getStore();
  if (asked) return void asked.tasks.push(() => completeLater(request, task));
  const tasks = request.noteOf(completeLater, (): (typeof task)[] => []);
  tasks.push(task);
  if (request.completeModels) return;
  let running: Promise<void> | undefined;
  const run = async (): Promise<void> => {
    try {
      // Embedded items bring tasks of their own.
      while (tasks.length > 0) await Promise.all(tasks.splice(0).map((each) => each()));
    } finally {
      request.completeModels = undefined;
    }
  };

  request.completeModels = () => (running ??= request.run(run));
}
