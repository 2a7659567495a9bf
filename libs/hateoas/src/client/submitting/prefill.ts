import { attempt } from '../../core/attempt.js';
import type { Form, FormProperty } from '../../core/media/form.js';
import type { ReadDocument } from '../documents/hal-document.js';
import { isSameResource } from '../documents/uri-hierarchy.js';

export function takesMany({ multi, options }: FormProperty): boolean {
  return multi ?? (options !== undefined && options.maxItems !== 1);
}

/** A template's `value` is text, whatever the field's type. A number keeps its step where another input, such as `hidden`, shows it. */
export function typedValue(text: unknown, { type, step, takesFractions }: FormProperty): unknown {
  if (typeof text !== 'string') return text;
  if (type === 'checkbox') return text === 'true';
  const isNumber = type === 'number' || type === 'range' || step || takesFractions;
  return isNumber && text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : text;
}

export function prefilledValue(property: FormProperty): unknown {
  const selected = property.options?.selectedValues?.map((value) => typedValue(value, property));
  if (selected?.length) return takesMany(property) ? selected : selected[0];
  if (property.value != null && property.value !== '') return typedValue(property.value, property);
  return property.type === 'checkbox' && property.required ? false : undefined;
}

/** Whether two dotted names are the same, or one is a part of the other. */
export function overlaps(one: string, other: string): boolean {
  return one === other || one.startsWith(`${other}.`) || other.startsWith(`${one}.`);
}

/**
 * The prefilled values that go with the fields that were given.
 * @param content of the document that has the form
 */
export function valuesForGaps(form: Form, given: readonly string[], content: unknown): [string, unknown][] {
  const gaps = form.properties
    .filter(({ name }) => !given.some((key) => overlaps(key, name)))
    .flatMap((property) => {
      const present = valueAt(content, property.name);
      const value = prefilledValue(property) ?? emptyValue(property, present, form.method);
      if (value === undefined && property.required)
        throw new Error(`The form "${form.name}" requires a value for "${property.name}".`);
      const { name, required, readOnly, type } = property;
      const isNeeded = required || readOnly || type === 'hidden' || !repeats(value, present);
      return value === undefined ? [] : [{ name, value, isNeeded }];
    });
  // To repeat a value in a PATCH could only revert someone's change. A server may replace an object as a whole.
  const sent = new Set(
    [...given, ...gaps.flatMap(({ name, isNeeded }) => (isNeeded ? [name] : []))].map(headOf),
  );
  return gaps.flatMap(({ name, value }) =>
    form.method !== 'PATCH' || sent.has(headOf(name)) ? [[name, value]] : [],
  );
}

/**
 * The fields that a PUT of the document would erase or reset, because its form does not come with their values.
 * A form that is otherwise filled in withholds a value on purpose, such as a masked one.
 */
export function unfilledFields(form: Form, owner: ReadDocument): string[] {
  const self = owner.getLink('self')?.href;
  if (form.method !== 'PUT' || !attempt(() => isSameResource(form.target, self ?? form.target))) return [];
  const shown = form.properties.flatMap((property) => {
    const [value, present] = [prefilledValue(property), valueAt(owner.content, property.name)];
    const isEmpty = [present ?? ''].flat().every((each) => each === '' || each === false);
    return isEmpty || property.readOnly
      ? []
      : [{ ...property, lacks: value === undefined, isKept: repeats(value, present) }];
  });
  // A default may happen to be the present value, but a required field has none.
  const isUnfilled = shown.some(
    ({ lacks, required }) => lacks && (required || !shown.some(({ isKept }) => isKept)),
  );
  return isUnfilled ? shown.flatMap(({ name, isKept }) => (isKept ? [] : [name])) : [];
}

/** The objects of a prefilled list have only the keys that the form knows. */
function repeats(value: unknown, present: unknown): boolean {
  if (typeof value !== 'object' || value === null) return value === present;
  const other = Object(present) as Record<string, unknown>;
  if (Array.isArray(value) && value.length !== other.length) return false;
  return Object.entries(value).every(([key, each]) => repeats(each, other[key]));
}

export function headOf(name: string): string {
  return name.split('.', 1)[0]!;
}

/** Many servers give an empty `value` to every field. It is the present one only if the document has it too. */
function emptyValue({ type, value, options }: FormProperty, present: unknown, method: string): unknown {
  // A box that is not ticked has no value, and a PUT without it would reset the field.
  if (present === false) return type === 'checkbox' && method === 'PUT' ? false : undefined;
  if (present === '') return value === '' ? '' : undefined;
  return Array.isArray(present) && present.length === 0 && options?.selectedValues ? [] : undefined;
}

export function valueAt(content: unknown, name: string): unknown {
  return name.split('.').reduce((part, key) => (Object(part) as Record<string, unknown>)[key], content);
}
