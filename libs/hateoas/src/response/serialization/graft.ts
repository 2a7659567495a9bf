import { toBare } from '../../core/model/bare-data.js';
import { holdsModel, isFlat } from '../../core/model/model-search.js';
import { isModel, type PayloadSerializer } from '../../core/model/model-state.js';
import { copyInstance, isPlainObject, setField } from '../../core/model/type.js';

type Data = Record<string, unknown>;

/** One step into data, with the key that the field has before and after serialisation. */
export interface Step {
  readonly key: string;
  readonly serializedKey: string;
}

const PROBE = '\0nestjs-hateoas probe';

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
  // A new row with no object in it has no place for a model, which is quicker to see than searching the original.
  const hasNoPlace =
    serialized !== original && !Array.isArray(original) && isPlainObject(serialized) && isFlat(serialized);
  if (hasNoPlace || !holdsModel(original)) return serialized;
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
    'A serializer changed the length of a list of models, so their links no longer fit. Filter the list in the handler, and give a collection the schema of an array.',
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
