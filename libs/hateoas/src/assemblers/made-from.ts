import { asModel, EntityModel } from '../core/model/entity-model.js';
import { isModel } from '../core/model/model-state.js';
import { detailsOf, RepresentationModel } from '../core/model/representation-model.js';

/** Notes a model's row, so that what interceptors take from the row can be taken from the model too. */
export function madeFrom<M>(source: unknown, made: M): M {
  if (!isModel(made) || (made instanceof EntityModel && made.content === source)) return made;
  const model = made instanceof RepresentationModel ? made : asModel(made);
  detailsOf(model).source = source;
  return model as M;
}
