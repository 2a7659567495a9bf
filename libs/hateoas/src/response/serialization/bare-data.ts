import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { holdsModel, replaceModels } from '../../core/model/model-search.js';
import { isModel, type PayloadSerializer } from '../../core/model/model-state.js';
import { enter, type Trail } from '../../core/model/trail.js';
import { copyInstance, setField } from '../../core/model/type.js';

type Data = Record<string, unknown>;

/** One step into data, with the key that the field has before and after serialisation. */
export interface Step {
  readonly key: string;
  readonly serializedKey: string;
}

const PROBE = '\0nestjs-hateoas probe';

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

/**
 * Puts the models of `original` back into its serialised bare form. A model whose field the
 * serializer dropped, or turned into a primitive, stays out.
 */
export function graft(
  original: unknown,
  serialized: unknown,
  serializer: PayloadSerializer,
  place: (model: object, serialized: object, path: readonly Step[]) => unknown,
  path: readonly Step[] = [],
): unknown {
  if (typeof serialized !== 'object' || serialized === null) return serialized;
  if (isModel(original)) return place(original, serialized, path);
  if (!holdsModel(original)) return serialized;
  if (Array.isArray(original)) checkItems(original, serialized);
  const copy = Array.isArray(serialized) ? [...(serialized as unknown[])] : copyInstance(serialized);
  for (const [key, field] of Object.entries(original as object)) {
    if (!holdsModel(field)) continue;
    const serializedKey = Object.hasOwn(copy, key) ? key : renamedKey(original as object, key, serializer);
    if (serializedKey === undefined || !Object.hasOwn(copy, serializedKey)) continue;
    setField(
      copy,
      serializedKey,
      graft(field, (copy as Data)[serializedKey], serializer, place, [...path, { key, serializedKey }]),
    );
  }
  return copy;
}

/** Links are matched to payloads by position, so a list must keep its length. */
export function checkItems(items: readonly unknown[], serialized: unknown): unknown[] {
  if (Array.isArray(serialized) && serialized.length === items.length) return serialized;
  throw new Error(
    'A serializer changed the length of a list of models, so their links no longer fit. Filter the list in the handler.',
  );
}

/** Finds the name that `@Expose({ name })` gives a field, by sending a marker through the serializer. */
function renamedKey(owner: object, key: string, { byOwnClass }: PayloadSerializer): string | undefined {
  const probe = copyInstance(toBare(owner) as object);
  setField(probe, key, PROBE);
  try {
    return Object.entries((byOwnClass?.(probe) ?? {}) as Data).find(([, value]) => value === PROBE)?.[0];
  } catch {
    // A @Transform that refuses the marker has not kept the payload either.
    return undefined;
  }
}
