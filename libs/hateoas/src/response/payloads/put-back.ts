import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { holdsModel } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { copyModel, detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import type { Changes } from '../changes/changes.js';
import { Doubt } from '../changes/doubt.js';
import type { Part } from '../changes/handler-result.js';
import { hasMoreThanLinks, linksOfItems } from '../changes/item-links.js';
import type { Outcome } from '../changes/outcome.js';
import { Edit } from '../changes/places.js';
import { withItems, withPayload } from '../changes/rebuild-model.js';

/** The payloads of a collection of entities that have nothing but links; the commonest result, and the quickest. */
export function simpleRowsOf(value: unknown): object[] | undefined {
  if (!(value instanceof CollectionModel) || asModel(value) !== value || hasMoreThanLinks(value))
    return undefined;
  const rows: object[] = [];
  for (const item of value.content as unknown[]) {
    if (!isSimpleEntity(item)) return undefined;
    rows.push(item.content);
  }
  return holdsModel(rows) ? undefined : rows;
}

export function isSimpleEntity(value: unknown): value is EntityModel<object> {
  return (
    value instanceof EntityModel &&
    value.constructor === EntityModel &&
    !(value.content instanceof Map) &&
    !hasMoreThanLinks(value)
  );
}

/** Puts models back around payloads that the interceptors saw as they are. It throws `Doubt` rather than guess. */
export class PutBack {
  private readonly outcome: Outcome;

  /** @param isSimple whether the models are one simple entity, or a collection of them */
  constructor(
    private readonly changes: Changes,
    private readonly isSimple: boolean,
  ) {
    this.outcome = changes.outcome;
  }

  /** The interceptors' whole result, envelope included. */
  everywhere(models: object): unknown {
    const { outcome } = this;
    const edit = new Edit(outcome.top);
    const claimed = new Set<object>();
    const visit = (value: object, part: Part): void => {
      // The handler's own envelope may be gone, and what it held be elsewhere.
      if (!isModel(value) && !(Array.isArray(value) && outcome.placeOf(part))) {
        for (const [field, child] of holdersIn(value, part)) visit(field, child);
        return;
      }
      const place = outcome.requirePlaceOf(part);
      if (!place) return;
      if (claimed.size === claimed.add(place.value).size && !outcome.placeOf(outcome.result.root))
        throw new Doubt('two payloads fit the same part of it');
      edit.put(place, this.restore(value, part));
    };
    visit(models, outcome.result.root);
    return edit.result;
  }

  /** Only the outermost model, without the envelope around it. */
  alone(source: object): object {
    const model = asModel(source);
    const { root } = this.outcome.result;
    const isCollection = model instanceof CollectionModel;
    if (!isCollection && !mainPayloadOf(model)) return this.changes.outermost(model);
    return this.outcome.requirePlaceOf(root) || isCollection
      ? this.restore(model, root)
      : new EntityModel({});
  }

  private restore(value: object, part: Part): object {
    const model = isModel(value) ? asModel(value) : undefined;
    if (model instanceof CollectionModel) return this.restoreList(model.content, part, model);
    if (Array.isArray(value)) return this.restoreList(value, part, undefined);
    const edit = new Edit(this.outcome.placeOf(part)!);
    const payload = model ? mainPayloadOf(model) : value;
    for (const [field, child] of this.isSimple || !payload ? [] : holdersIn(payload, part)) {
      const place = this.outcome.placeOf(child);
      if (place && !this.outcome.isReplaced(child)) edit.put(place, this.restore(field, child));
    }
    return model
      ? this.dress(withPayload(model, edit.result as object), model, part)
      : (edit.result as object);
  }

  private restoreList(
    items: readonly unknown[],
    list: Part,
    model: CollectionModel<unknown> | undefined,
  ): object {
    const { outcome, isSimple } = this;
    const originals = list.level.rows;
    const rows = outcome.rowsOf(list);
    if (isSimple && areSameRows(rows, originals)) return copyModel(model!);
    const positions = holdsModel(items)
      ? outcome.positionsOf(
          list,
          linksOfItems(originals, (position) => items[position]),
        )
      : [];
    const restored = rows.map((row, at) => {
      const item = items[positions[at] ?? -1];
      if (isSimple)
        return item && typeof row === 'object' && row && !Array.isArray(row)
          ? withPayload(item as RepresentationModel, row)
          : row;
      const part = holdsModel(item) ? outcome.partAt(list, at) : undefined;
      return part && outcome.placeOf(part) ? this.restore(item as object, part) : row;
    });
    return model ? this.dress(withItems(model, restored, positions), model, list) : restored;
  }

  private dress(copy: RepresentationModel, model: RepresentationModel, part: Part): RepresentationModel {
    if (this.isSimple || !hasMoreThanLinks(model)) return copy;
    detailsOf(copy).source = this.outcome.placeOf(part)?.value;
    return this.changes.dress(copy, model, part);
  }
}

export function areSameRows(rows: readonly unknown[], others: readonly unknown[]): boolean {
  if (rows.length !== others.length) return false;
  for (let at = 0; at < rows.length; at++) if (rows[at] !== others[at]) return false;
  return true;
}

/** The fields that are models or hold some, each with the part that stands for it. */
function holdersIn(data: object, part: Part): [object, Part][] {
  return Object.entries(data).flatMap(([name, field]: [string, unknown]): [object, Part][] => {
    const child = holdsModel(field) ? part.child(name) : undefined;
    return child ? [[field as object, child]] : [];
  });
}
