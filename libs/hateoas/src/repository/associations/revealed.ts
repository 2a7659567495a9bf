import { isSameData } from '../../core/model/plain-data.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import type { EntityView } from '../shape/entity-view.js';
import type { Column } from '../store/column.js';
import { asJson, isNumeric } from '../store/column-values.js';
import { valueAt } from '../store/row-keys.js';
import type { Row } from '../store/store.js';

/**
 * Whether a document has a column as the database has it. A serializer, an assembler or a processor may drop
 * or mask one, and then an order, a filter or a cursor would tell more than the document.
 * @param columns the embedded classes, and then the column
 */
export function reveals(shown: object, row: Row, columns: readonly Column[], view: EntityView): boolean {
  const names = columns.map(({ name }) => name);
  const wireNames = columns.map(({ owner, name }) => transformationOf(owner, name, 'out').wireName);
  const document = asJson(shown);
  const held = asJson(valueAt(view.values(view.store.storedOf(row)), names)) ?? null;
  const sent = valueAt(document, wireNames) ?? valueAt(document, names) ?? null;
  return isSameData(sent, held) || (isNumeric(sent) && isNumeric(held) && Number(sent) === Number(held));
}
