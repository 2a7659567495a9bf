import { after } from '../../core/concurrency/maybe-async.js';
import { toBare } from '../../core/model/bare-data.js';
import { asModelCopy } from '../../core/model/entity-model.js';
import { isModel, type PayloadSerializer } from '../../core/model/model-state.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { copyInstance, setField } from '../../core/model/type.js';
import { graft, type Step } from './graft.js';

/**
 * What a serializer gives for a value with models in it. The data around them is serialised now.
 * Each model only notes the serializer, because processors have yet to see its real payload.
 */
export function deferSerializer(value: object, serializer: PayloadSerializer): unknown {
  if (isModel(value)) return noteSerializer(value, serializer);
  const envelope = toBare(value) as object;
  return after(serializer.described(envelope, false), (serialized) =>
    graft(value, serialized, serializer, (model, result, path) =>
      noteSerializer(model, {
        ...serializer,
        result,
        described: (payload, synchronous) =>
          after(serializer.described(withPayload(envelope, path, payload), synchronous), (again) =>
            payloadAt(again, path),
          ),
      }),
    ),
  );
}

export function noteSerializer(model: object, serializer: PayloadSerializer): RepresentationModel {
  const copy = asModelCopy(model);
  const details = detailsOf(copy);
  const earlier = details.serializers ?? [];
  if (!(details.revived && serializer.byOwnClass)) {
    // A known result came from the raw payload, which an earlier serializer will change.
    details.serializers = [
      ...earlier,
      earlier.length > 0 ? { ...serializer, result: undefined } : serializer,
    ];
  }
  // An outer interceptor that spreads the model must not expose what the serializer would have dropped.
  details.concealed = Object.keys(copy);
  for (const key of details.concealed) Object.defineProperty(copy, key, { enumerable: false });
  return copy;
}

/** The envelope with one payload replaced. Lists on the way keep only that item, which keeps the work linear. */
function withPayload(envelope: object, [step, ...rest]: readonly Step[], payload: object): object {
  if (!step) return payload;
  const inner = withPayload((envelope as Record<string, object>)[step.key]!, rest, payload);
  if (Array.isArray(envelope)) return [inner];
  const copy = copyInstance(envelope);
  setField(copy, step.key, inner);
  return copy;
}

function payloadAt(serialized: unknown, path: readonly Step[]): unknown {
  return path.reduce(
    (value, { serializedKey }) =>
      Array.isArray(value)
        ? (value[0] as unknown)
        : (value as Record<string, unknown> | undefined)?.[serializedKey],
    serialized,
  );
}
