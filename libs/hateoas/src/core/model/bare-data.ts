import { CollectionModel } from './collection-model.js';
import { asModel } from './entity-model.js';
import { mainPayloadOf } from './model-payload.js';
import { holdsModel, replaceModels } from './model-search.js';
import { isModel } from './model-state.js';
import { enter, type Trail } from './trail.js';

/** The data as the handler would have returned it with no models: what a serializer has to see. */
export function toBare(value: unknown, trail?: Trail): unknown {
  return holdsModel(value)
    ? replaceModels(value, (model, key) => bareModel(model, enter(trail, model, key)))
    : value;
}

export function bareModel(source: object, trail: Trail): object {
  const model = asModel(source);
  if (!(model instanceof CollectionModel)) return toBare(mainPayloadOf(model) ?? {}, trail) as object;
  return model.content.map((item, index) =>
    isModel(item) ? bareModel(item, enter(trail, item, 'content', index)) : toBare(item, trail),
  );
}
