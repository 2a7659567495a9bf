import type { AssociationTarget } from '../associations/association-target.js';
import { type BodyField, declaresKeys, namesLink } from '../shape/body-shape.js';
import { type Column, shownIn } from '../store/column.js';
import type { Filter, Relation, Row } from '../store/store.js';
import type { Call } from './served-entity.js';

/** The values of a list's create form that link a new item to the rows that the list is filtered by. */
export async function preselection({ repository, request }: Call, filter: object): Promise<Row | undefined> {
  const query = new URLSearchParams(request.query);
  // A filter that an overriding method has added may be none of the caller's business.
  const asked = Object.entries(filter).filter(([name, value]) => String(value) === query.get(name));
  if (asked.length === 0) return undefined;
  const filters = await repository.terms.filters(Object.fromEntries(asked), request);
  const fields = [...repository.shape.create!.fields.values()];
  const values = repository.store.relations.flatMap((relation) => {
    const row = rowNamedBy(filters, relation);
    if (Object.keys(row).length === 0) return [];
    const { target } = repository.associationFor(relation);
    return fields
      .filter((field) => namesLink(field, relation))
      .map((field) => [field.name, valueFor(field, row, relation, target)] as const);
  });
  return values.length > 0 ? Object.fromEntries(values) : undefined;
}

/** The columns of the relation's target that the filters fix, directly or through the foreign key. */
function rowNamedBy(filters: readonly Filter[], { name, keyColumns }: Relation): Row {
  const row: Row = {};
  for (const { via, fields, operator, values } of filters) {
    if (operator !== 'eq' || values.length !== 1) continue;
    const isDirect = via.length === 1 && via[0]!.relation.name === name;
    for (const [index, field] of fields.entries())
      if (isDirect) row[field] = values[0]![index];
      else if (via.length === 0 && Object.hasOwn(keyColumns, field))
        row[keyColumns[field]!] = values[0]![index];
  }
  return row;
}

/** As the field takes it: a foreign key, a key, an object with the key, or a URI. */
function valueFor(field: BodyField, row: Row, relation: Relation, target: AssociationTarget): unknown {
  const { key, column } = field;
  const isKnown = ({ name }: Column): boolean => Object.hasOwn(row, name);
  const shown = Object.fromEntries(
    target.store.columns.filter(isKnown).map((each) => [each.name, shownIn(row, each)]),
  );
  if (!field.relation) return shown[relation.keyColumns[column!.name]!];
  if (typeof key === 'object') return shown[key.name];
  if (!target.key.every(isKnown)) return undefined;
  if (!declaresKeys(field)) return target.address?.link(row).href;
  return relation.isMany ? [shown] : shown;
}
