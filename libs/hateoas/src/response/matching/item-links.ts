import { asModel } from '../../core/model/entity-model.js';
import { isLinksOnly } from '../../core/model/model-payload.js';
import { holdsModel } from '../../core/model/model-search.js';
import { isModel, LINKS } from '../../core/model/model-state.js';
import { isSameData } from '../../core/model/plain-data.js';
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
      return (
        (rows[left] === rows[right] ||
          (isLinksOnly(one, rows[left], true) && isLinksOnly(other, rows[right], true))) &&
        JSON.stringify(asModel(one)[LINKS]) === JSON.stringify(asModel(other)[LINKS])
      );
    },
  };
}
