import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { asModel } from '../../core/model/entity-model.js';
import { modelsIn, withModels } from '../../core/model/model-children.js';
import { isSearchable } from '../../core/model/model-search.js';
import { DETAILS, isModel, type PayloadSerializer } from '../../core/model/model-state.js';
import { copyModel, detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { Passage } from '../matching/passage.js';
import { project } from '../projection/project.js';
import { restore } from '../restoration/restore.js';
import { serializeData } from './serialize-data.js';

interface Settings {
  readonly withForms: boolean;
  readonly synchronous?: boolean;
}

/** Takes a value with models through one serializer, as if that were the only interceptor. */
export function throughSerializer(
  value: object,
  serializer: PayloadSerializer,
  { withForms, synchronous }: Settings,
  putBack = (passage: Passage, data: object): unknown => restore(passage, data, true),
): unknown {
  const passage = new Passage(project(value, { withForms }));
  const described = (given: object, now: boolean): unknown =>
    after(serializer.described(given, now), (copy) => (passage.sawCopy(given, copy), copy));
  return after(serializeData(passage.data, { ...serializer, described }, passage, synchronous), (data) =>
    isSearchable(data) ? putBack(passage, data) : data,
  );
}

/** The value with each outermost model taken through the serializers that it passed on its way out. */
export function serializeModels(value: unknown, withForms: boolean): MaybePromise<unknown> {
  if (isModel(value)) return serializeModel(asModel(value), { withForms });
  return after(
    mapBounded(modelsIn(value), ({ model }) => serializeModel(asModel(model), { withForms })),
    (models) => withModels(value, models.values()),
  );
}

/** A model, with the serializers that it still owes applied at once. */
export function openModel(source: object): RepresentationModel {
  const model = asModel(source);
  return model[DETAILS]?.serializers
    ? (serializeModel(model, { withForms: true, synchronous: true }) as RepresentationModel)
    : model;
}

function serializeModel(model: RepresentationModel, settings: Settings): MaybePromise<RepresentationModel> {
  const [serializer, ...later] = model[DETAILS]?.serializers ?? [];
  if (!serializer) return model;
  const source = copyModel(model);
  detailsOf(source).serializers = later.length > 0 ? later : undefined;
  return after(throughSerializer(source, serializer, settings), (serialized) => {
    if (isModel(serialized)) return serializeModel(asModel(serialized), settings);
    throw new Error(
      'The serializer gave no object for a model, so its links have no place. Make it give one.',
    );
  });
}
