import { uriText } from '../core/link/uri-value.js';
import { toBare } from '../core/model/bare-data.js';
import { declaredFieldsOf } from '../core/model/declared-fields.js';
import { mainPayloadOf } from '../core/model/model-payload.js';
import { isSearchable, jsonView, type ModelSearch } from '../core/model/model-search.js';
import { DETAILS } from '../core/model/model-state.js';
import { type Fields, isSameData, plainName, textOf, viewOf } from '../core/model/plain-data.js';
import type { RepresentationModel } from '../core/model/representation-model.js';
import { dataField, isListed } from '../core/model/type.js';

/** @param keys those that go on from the name, and may have dots of their own */
export type ValueReader = (name: string, keys?: readonly string[]) => unknown;

/** Express's `json replacer`, as it changes data. */
export type Replacing = (data: unknown) => unknown;

/**
 * Looks up a form's `values` by dotted name. They are serialised by their own class, and a field that
 * the document hides or masks is withheld, whatever object the values come in.
 */
export function valueReader(
  values: object | undefined,
  model: RepresentationModel,
  replace: Replacing | undefined,
  search: ModelSearch,
): ValueReader {
  if (!values) return () => undefined;
  const shown = mainPayloadOf(model);
  const details = model[DETAILS];
  const isAsShown =
    values === shown && !('toJSON' in values) && !(details?.source ?? details?.replaced ?? replace);
  let compared: ValueReader | undefined;
  return (name, keys) => {
    // Forms are mostly prefilled from the payload itself. Nothing has then been taken from it.
    const own = isAsShown && !keys && isListed(values, name) ? (values as Fields)[name] : undefined;
    if (typeof own === 'string' || typeof own === 'number' || typeof own === 'boolean') return own;
    return (compared ??= comparingReader(values, shown, model, replace, search))(name, keys);
  };
}

function comparingReader(
  values: object,
  shown: object | undefined,
  model: RepresentationModel,
  replace: Replacing | undefined,
  search: ModelSearch,
): ValueReader {
  const { source, replaced = [], prefillFilters: filters = [] } = model[DETAILS] ?? {};
  const serialized = filters.reduce((each, filter) => filter.serialize(each), toBare(values, search));
  const earlier = [shown, ...(filters.length > 0 ? [] : [source]), ...replaced].filter(isSearchable);
  const steps = earlier.map((before): { before: unknown; after: unknown } => ({ before, after: shown }));
  const bare = replace && toBare(shown, search);
  if (replace) steps.push({ before: bare, after: replace(bare) });
  // Values wrap the row under `@Body('user')`.
  const wrapped = Object.keys(values).filter((key) => {
    const inner = dataField(values, key);
    return isSearchable(inner) && earlier.some((payload) => isRowOf(inner, payload, true));
  });
  const isRow = values !== shown && earlier.some((payload) => isRowOf(values, payload, false));
  return (name, keys) => {
    const path = /[.[]/.test(name) ? name.split(/[.[]/).map((key) => key.replace(/\]$/, '')) : [name];
    if (keys) path.push(...keys);
    const inRow = isRow ? path : wrapped.includes(path[0]!) ? path.slice(1) : undefined;
    if (inRow && (valueAt(shown, inRow, true) ?? valueAt(shown, path, true)) === undefined) return undefined;
    const nested = valueAt(serialized, path, true);
    let value = nested ?? valueAt(serialized, [name, ...(keys ?? [])], true) ?? nested;
    // A client would store the mask in place of the text.
    const raw = valueAt(values, path, false);
    if (typeof raw === 'string' && typeof value === 'string' && raw !== value) return undefined;
    let isShown = false;
    for (const { before, after } of steps)
      for (const place of placesOf(raw, path, before)) {
        const original = valueAt(before, place, false);
        if (original === undefined) continue;
        const sent = isUnlisted(after, place) ? undefined : valueAt(after, place, true);
        const agrees = sent !== undefined && isSameData(value, sent);
        isShown ||= agrees;
        if (agrees || isSameData(original, sent)) continue;
        if (!holdsObjects(original) || !holdsObjects(sent)) return undefined;
        // A relation may be prefilled by its key.
        if (holdsObjects(value)) value = sent;
      }
    // What the document shows may be prefilled, unless an interceptor has masked the values themselves.
    const [field, held] = [path.at(-1)!, raw ?? value];
    if (filters.some((each) => each.isMask(field, held) || (!isShown && each.hides(field, held))))
      return undefined;
    if (!replace || holdsObjects(value)) return value;
    const alone = path.reduceRight((inner, key) => ({ [key]: inner }), value);
    return isSameData(value, valueAt(replace(alone), path, true)) ? value : undefined;
  };
}

/** Where a value may have come from: its own path, or an end of it, since values wrap the data under `@Body('user')`. */
function placesOf(value: unknown, path: string[], data: unknown): string[][] {
  const holdsValue = (place: string[]): boolean => {
    const held = valueAt(data, place, false);
    return held === value || (!holdsObjects(value) && isSameData(held, value));
  };
  return path.map((_, start) => path.slice(start)).filter((place, start) => start === 0 || holdsValue(place));
}

/** JSON leaves out a class's getter and a field that is not enumerable. A declared field is sent as a link or embedded. */
function isUnlisted(value: unknown, [key, ...rest]: readonly string[]): boolean {
  const data = viewOf(value);
  if (key === undefined || !isSearchable(data) || !(key in data)) return false;
  if (declaredFieldsOf(data).some(({ property }) => property === key)) return false;
  return !isListed(data, key) || isUnlisted((data as Fields)[key], rest);
}

/**
 * Whether the payload was picked from these values: it has their key, or with no key, mostly their fields.
 * @param isNested a related row may well have the same key, so it must have both
 */
function isRowOf(values: object, payload: object, isNested: boolean): boolean {
  const textIn = (data: object, name: string): string | undefined => textOf(valueAt(data, [name], false));
  const isSame = (name: string): boolean => textIn(values, name) === textIn(payload, name);
  const [keys, names] = [['id', '_id'], Object.keys(payload)].map((all) =>
    all.filter((name) => textIn(payload, name) !== undefined),
  );
  if (keys!.length > 0 && (!isNested || !keys!.some(isSame))) return keys!.some(isSame);
  return names!.filter(isSame).length > names!.length / 2;
}

/** Such a value is read leaf by leaf. */
function holdsObjects(value: unknown): boolean {
  const data = viewOf(value);
  return Array.isArray(data) ? data.some(holdsObjects) : isSearchable(data);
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
        // A client would send their text back, and that is not the same bytes.
        ArrayBuffer.isView(member) ||
        (member instanceof Date && Number.isNaN(member.getTime()));
      return (isUnset ? undefined : uriText(member)) ?? [];
    },
  );
}

function valueAt(data: unknown, path: string[], asJson: boolean): unknown {
  return path.reduce((value, key) => {
    const object = asJson && typeof value === 'object' && value !== null ? jsonView(value) : value;
    if (typeof object !== 'object' || object === null || key in Object.prototype) return undefined;
    if (key in object || Array.isArray(object)) return (object as Fields)[key];
    return Object.entries(object).find(
      ([name]) => name[0] !== '_' && plainName(name) === plainName(key),
    )?.[1] as unknown;
  }, data);
}
