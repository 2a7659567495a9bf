import { isSearchable } from '../../core/model/model-search.js';
import { isSameData } from '../../core/model/plain-data.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import type { EntityView } from '../shape/entity-view.js';
import { asRead } from '../store/as-read.js';
import type { Column } from '../store/column.js';
import { asJson, isNumeric } from '../store/column-values.js';
import { valueAt } from '../store/row-keys.js';
import type { Position, Row } from '../store/store.js';

/**
 * Whether a document has a column as the database has it. A serializer, an assembler or a processor may drop
 * or mask one, and then an order, a filter or a cursor would tell more than the document.
 * @param stored the row as `Store.unextended` gives it
 * @param columns the embedded classes, and then the column
 */
export function reveals(shown: object, stored: Row, columns: readonly Column[], view: EntityView): boolean {
  const { kind, transformer } = columns.at(-1)!;
  const held = heldValue(view.values(asRead(stored)), columns);
  // An extension has parsed this text, and may have left a part out.
  if (kind === 'text' && !transformer && isSearchable(held)) return false;
  return isSameValue(shownValue(shown, columns), held);
}

export function shownValue(shown: object, columns: readonly Column[]): unknown {
  const document = asJson(shown);
  const wireNames = columns.map(({ owner, name }) => transformationOf(owner, name, 'out').wireName);
  return valueAt(document, wireNames) ?? heldValue(document, columns);
}

/** A transformer may mask, encrypt or encode, and a position has what it stores. */
export function isStoredAs(stored: Position[number], row: Row, columns: readonly Column[]): boolean {
  return !columns.at(-1)!.transformer || isSameValue(stored, heldValue(row, columns));
}

/** By the entity's own names, as JSON. */
function heldValue(data: unknown, columns: readonly Column[]): unknown {
  const names = columns.map(({ name }) => name);
  return asJson(valueAt(data, names)) ?? null;
}

function isSameValue(left: unknown, right: unknown): boolean {
  return isSameData(left, right) || (isNumeric(left) && isNumeric(right) && Number(left) === Number(right));
}
