import { toBare } from '../../core/model/bare-data.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { isFlat, replaceModels } from '../../core/model/model-search.js';
import { DETAILS, type Embedding, type PayloadSerializer, type Shown } from '../../core/model/model-state.js';
import type { Fields } from '../../core/model/plain-data.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { filteredValues } from '../changes/beside-payload.js';
import { Changes } from '../changes/changes.js';
import { HandlerResult } from '../changes/handler-result.js';
import { Outcome } from '../changes/outcome.js';

/** An embedded object that is in the payload too shows what the serializer left of it there. */
export function serializedEmbeddings(
  model: RepresentationModel,
  serialized: object,
  serializer: PayloadSerializer,
  byOwnClass: (value: unknown, rel: string) => unknown,
  open: (model: object) => object,
): Embedding[] {
  const { embeddings } = model[DETAILS]!;
  const payload = embeddings.length > 0 && !(model instanceof CollectionModel) && mainPayloadOf(model);
  const outcome = payload && !isFlat(payload as Fields) && outcomeOf(payload, serialized);
  return embeddings.map((each) => {
    const ownClass = (value: unknown): unknown => byOwnClass(value, each.rel);
    if (!outcome) return { ...each, value: ownClass(each.value) };
    const changes = new Changes(outcome, {
      serializers: [serializer],
      byOwnClass: serializer.byOwnClass && ownClass,
      mayMoveParts: true,
    });
    const value = changes.shown(replaceModels(each.value, open), {
      owner: outcome.result.root,
      name: each.rel,
    });
    return { ...each, value };
  });
}

/** What the serializer did to the objects in a model's data that a form's values were taken from. */
export function serializedValues(
  values: object,
  model: RepresentationModel,
  serialized: object,
  serializer: PayloadSerializer,
): Shown[] {
  const data = toBare(model) as object;
  if (values === data || isFlat(data as Fields)) return [];
  const outcome = outcomeOf(data, serialized);
  return filteredValues(
    values,
    outcome.result.root,
    new Changes(outcome, { serializers: [serializer], byOwnClass: undefined }),
  );
}

function outcomeOf(data: object, serialized: object): Outcome {
  return new Outcome(new HandlerResult(data, true, serialized), serialized, new Map([[serialized, data]]));
}
