import { asModel } from '../../core/model/entity-model.js';
import { mainPayloadOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { holdsModel } from '../../core/model/model-search.js';
import { DETAILS, isModel, LINKS } from '../../core/model/model-state.js';
import { isSameData } from '../../core/model/plain-data.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import type { RowLinks } from './match-rows.js';

/**
 * None if no item is a model.
 * @param itemAt the item that was made from a row; none for a row that was left out
 */
export function linksOfItems(
  rows: readonly unknown[],
  itemAt: (position: number) => unknown,
): RowLinks | undefined {
  if (!rows.some((_, position) => holdsModel(itemAt(position)))) return undefined;
  return {
    selfOf(position) {
      const item = itemAt(position);
      return isModel(item) ? asModel(item).getLink('self')?.href : undefined;
    },
    areAlike(left, right) {
      const [one, other] = [itemAt(left), itemAt(right)];
      if (!isModel(one) || !isModel(other))
        return (
          !holdsModel([one, other]) &&
          ((one === rows[left] && other === rows[right]) || isSameData(one, other))
        );
      const isBare = (item: object, position: number): boolean =>
        mainPayloadOf(asModel(item)) === rows[position] && !hasMoreThanLinks(asModel(item));
      return (
        (rows[left] === rows[right] || (isBare(one, left) && isBare(other, right))) &&
        JSON.stringify(asModel(one)[LINKS]) === JSON.stringify(asModel(other)[LINKS])
      );
    },
  };
}

/** Whether it has data beside its payload, which no interceptor sees. */
export function hasMoreThanLinks(model: RepresentationModel): boolean {
  const details = model[DETAILS];
  if (details && (details.embeddings.length > 0 || details.expandables.length > 0)) return true;
  return hasForms(model) || ownFieldsOf(model) !== undefined;
}

export function hasForms(model: RepresentationModel): boolean {
  for (const link of model[LINKS]) if (link.affordances.length > 0) return true;
  return false;
}
