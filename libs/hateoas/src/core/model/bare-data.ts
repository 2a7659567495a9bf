import { CollectionModel } from './collection-model.js';
import { asModel } from './entity-model.js';
import { mainPayloadOf } from './model-payload.js';
import { ModelSearch, replaceModels } from './model-search.js';
import { isModel } from './model-state.js';
import { enter, type Trail } from './trail.js';

/** The data as the handler would have returned it with no models. What holds none keeps its identity. */
export function toBare(value: unknown, search = new ModelSearch(), trail?: Trail): unknown {
  const bare = (model: object, key: string): object => bareModel(model, search, enter(trail, model, key));
  if (isModel(value)) return bare(value, '');
  return search.finds(value) ? replaceModels(value, bare, undefined, search) : value;
}

function bareModel(source: object, search: ModelSearch, trail: Trail): object {
  const model = asModel(source);
  if (!(model instanceof CollectionModel)) return toBare(mainPayloadOf(model) ?? {}, search, trail) as object;
  return model.content.map((item, index) =>
    isModel(item)
      ? bareModel(item, search, enter(trail, item, 'content', index))
      : toBare(item, search, trail),
  );
}
