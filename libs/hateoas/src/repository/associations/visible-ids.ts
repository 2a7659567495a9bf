import { isSearchable } from '../../core/model/model-search.js';
import type { RequestContext } from '../../request/request-context.js';
import { keyText } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import type { Association } from './association.js';
import type { RelatedRows } from './related-rows.js';

/**
 * The properties in which the ORM puts an association's keys, less the keys of rows that the caller may not read.
 * It joins the request's next query at once, and loads when the function is called.
 */
export function visibleIds(
  row: Row,
  association: Association,
  related: RelatedRows,
  request: RequestContext,
): () => Promise<Row> {
  const { relation, target } = association;
  const load = related.enlist(row, association, relation.isMany);
  return async () => {
    const { verdict, conditions } = await association.reach(request, relation.isMany);
    const isAll = verdict === 'all' && conditions.length === 0 && !target.store.hidesRows;
    const { primaryKey } = target.store;
    const rows = isAll ? [] : ((await load()) ?? []);
    const readable = new Set(rows.map((each) => keyText(each, primaryKey)));
    const isReadable = (id: unknown): boolean =>
      readable.has(keyText(isSearchable(id) ? (id as Row) : { [primaryKey[0]!]: id }, primaryKey));
    const visible = (ids: unknown): unknown => {
      if (isAll || ids === undefined) return ids;
      if (relation.isMany) return (ids as unknown[]).filter(isReadable);
      return rows.length > 0 ? ids : null;
    };
    return Object.fromEntries(relation.idFields.map((name) => [name, visible(row[name])]));
  };
}
