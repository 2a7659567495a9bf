import { after } from '../../core/concurrency/maybe-async.js';
import { toBare } from '../../core/model/bare-data.js';
import { asModelCopy } from '../../core/model/entity-model.js';
import { isModel, type PayloadSerializer } from '../../core/model/model-state.js';
import type { Fields } from '../../core/model/plain-data.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { copyInstance, setField } from '../../core/model/type.js';
import { Outcome } from '../matching/outcome.js';
import type { Place } from '../matching/places.js';
import { inEnvelope } from '../restoration/restore.js';
import { Restorer } from '../restoration/restorer.js';
import { throughSerializer } from './serialize-model.js';

/**
 * What a serializer gives for a value with models in it. The data around them is serialised now.
 * Each model only notes the serializer, because processors have yet to see its real payload.
 */
export function deferSerializer(value: object, serializer: PayloadSerializer): unknown {
  if (isModel(value)) return noteSerializer(value, serializer);
  const envelope = toBare(value) as object;
  return throughSerializer(value, serializer, { withForms: false }, (passage, data) => {
    const outcome = new Outcome(passage, data);
    const restorer = new Restorer(outcome, (model, part) => {
      const [path, place] = [part.path, outcome.placeOf(part)!];
      const described = (payload: object, synchronous: boolean): unknown =>
        after(serializer.described(withPayload(envelope, path, payload), synchronous), (again) =>
          valueAt(again, place),
        );
      return noteSerializer(model, { ...serializer, described });
    });
    return inEnvelope(restorer);
  });
}

export function noteSerializer(model: object, serializer: PayloadSerializer): RepresentationModel {
  const copy = asModelCopy(model);
  const details = detailsOf(copy);
  details.serializers = [...(details.serializers ?? []), serializer];
  // An outer interceptor that spreads the model must not expose what the serializer would have dropped.
  for (const key of Object.keys(copy)) Object.defineProperty(copy, key, { enumerable: false });
  return copy;
}

/** The envelope with one payload replaced. Lists on the way keep only that item, which keeps the work linear. */
function withPayload(envelope: object, [name, ...rest]: readonly string[], payload: object): object {
  if (name === undefined) return payload;
  const inner = withPayload((envelope as Record<string, object>)[name]!, rest, payload);
  if (Array.isArray(envelope)) return [inner];
  const copy = copyInstance(envelope);
  setField(copy, name, inner);
  return copy;
}

function valueAt(serialized: unknown, { parent, name }: Place): unknown {
  const holder = parent ? valueAt(serialized, parent) : [serialized];
  return Array.isArray(holder) ? holder[0] : (holder as Fields | undefined)?.[name!];
}
