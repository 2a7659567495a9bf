import { uriText } from '../core/link/uri-value.js';
import { toBare } from '../core/model/bare-data.js';
import { mainPayloadOf } from '../core/model/model-payload.js';
import { jsonView } from '../core/model/model-search.js';
import { DETAILS } from '../core/model/model-state.js';
import type { RepresentationModel } from '../core/model/representation-model.js';

/**
 * Looks up a form's `values` by dotted name. They are serialised by their own class, and a field that
 * serialisation took from the model's payload is withheld, whatever object the values come in.
 */
export function valueReader(
  values: object | undefined,
  model: RepresentationModel,
): (name: string) => unknown {
  if (!values) return () => undefined;
  const shown = mainPayloadOf(model);
  const { payload = shown, serializers = [] } = model[DETAILS]?.unserialized ?? {};
  const serialized = serializers.reduce(
    (each, { byOwnClass }) => (byOwnClass ? byOwnClass(each as object) : each),
    toBare(values),
  );
  return (name) => {
    const path = /[.[]/.test(name) ? name.split(/[.[]/).map((key) => key.replace(/\]$/, '')) : [name];
    // Forms are mostly prefilled from the payload itself. Nothing has then been taken from it.
    if (payload === shown && serialized === shown && path.length === 1) return valueAt(shown, path, true);
    const original = valueAt(payload, path, false);
    const sent = valueAt(shown, path, true);
    if (original !== undefined && sent === undefined) return undefined;
    // An interceptor may have masked it.
    if (payload !== shown && typeof original === 'string' && original === valueAt(values, path, false))
      return sent;
    return valueAt(serialized, path, true) ?? valueAt(serialized, [name], true);
  };
}

/** The values of a field as a form can hold them. */
export function toFormValues(value: unknown): (string | number | boolean)[] {
  if (typeof value === 'string' || typeof value === 'number') return [value];
  return (Array.isArray(value) ? (value as unknown[]) : [value]).flatMap(
    (member): (string | number | boolean)[] | string => {
      if (typeof member === 'number' || typeof member === 'boolean') return [member];
      const isUnset =
        member == null ||
        typeof member === 'function' ||
        (member instanceof Date && Number.isNaN(member.getTime()));
      return (isUnset ? undefined : uriText(member)) ?? [];
    },
  );
}

function valueAt(data: unknown, path: string[], asJson: boolean): unknown {
  return path.reduce((value, key) => {
    const object = asJson && typeof value === 'object' && value !== null ? jsonView(value) : value;
    return typeof object === 'object' && object !== null && !(key in Object.prototype)
      ? (object as Record<string, unknown>)[key]
      : undefined;
  }, data);
}
