import { CollectionModel } from './collection-model.js';
import { asModel, EntityModel } from './entity-model.js';
import { mainPayloadOf } from './model-payload.js';
import { ModelSearch, replaceModels } from './model-search.js';
import { isModel } from './model-state.js';
import { enter, type Trail } from './trail.js';

/** The data as the handler would have returned it with no models. What holds none keeps its identity. */
export function toBare(value: unknown, search = new ModelSearch(), trail?: Trail): unknown {
  if (isModel(value)) return bareModel(value, search, enter(trail, value, ''));
  if (!search.finds(value)) return value;
  return replaceModels(
    value,
    (model, key) => bareModel(model, search, enter(trail, model, key)),
    undefined,
    search,
  );
}

function bareModel(source: object, search: ModelSearch, trail: Trail): object {
  const model = asModel(source);
  if (!(model instanceof CollectionModel)) return toBare(mainPayloadOf(model) ?? {}, search, trail) as object;
  const rows: unknown[] = [];
  for (const item of model.content) {
    // Most items are an entity around a row that holds no model.
    const row: unknown =
      item instanceof EntityModel && item.constructor === EntityModel ? item.content : item;
    if (!(row instanceof Map) && !search.finds(row)) rows.push(row);
    else if (isModel(item)) rows.push(bareModel(item, search, enter(trail, item, 'content', rows.length)));
    else rows.push(toBare(item, search, trail));
  }
  return rows;
}
