import type { FormOptions, FormProperty } from '../core/media/form.js';
import type { FieldDetails } from '../schema/form-field.decorator.js';
import type { JsonSchema } from '../schema/json-schema.js';
import { type Field, isOpaque } from './form-properties.js';
import { toFormValues } from './form-values.js';

const LOCAL_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?$/;

/** One field with what a form adds to it. */
export interface Filling {
  readonly field: Field;
  readonly details: FieldDetails | undefined;
  readonly choices: FormOptions | undefined;
  readonly value: unknown;
  /** Whether a client must send an empty list back, as a PUT would erase it otherwise. */
  readonly keepsEmpty: boolean;
  readonly prompt: string | undefined;
  readonly placeholder: string | undefined;
}

export function fillProperty({
  field,
  details,
  choices,
  value,
  keepsEmpty,
  prompt,
  placeholder,
}: Filling): FormProperty {
  const { property } = field;
  let type = details?.type ?? property.type;
  // A `value` is text, so an object stands where the objects of a list do.
  if (type === undefined && !choices && isOpaque(field.schema)) {
    const options = {
      inline: [],
      maxItems: 1,
      selectedValues: value == null ? undefined : [value],
      open: true,
    };
    return { ...property, prompt, placeholder, readOnly: details?.readOnly ?? property.readOnly, options };
  }
  const values = type === undefined && Array.isArray(value) ? (value as unknown[]) : toFormValues(value);
  const isFilled = values.length > 0 || (keepsEmpty && Array.isArray(value) && value.length === 0);
  // A `value` is text, so only its choices tell a client that a field which is no checkbox takes a boolean.
  const booleans =
    property.type === 'checkbox' && type !== 'checkbox' ? { inline: [true, false] } : undefined;
  const options = optionsOf(property, details, choices ?? booleans, isFilled ? values : undefined);
  const text =
    (options && type !== 'hidden') || property.multi
      ? undefined
      : textOf(values[0] as string | number | boolean | undefined, type, field);
  // Such an input has no time zone, so it would drop the value or change it.
  if (type === 'datetime-local' && values.some((each) => !LOCAL_TIME.test(each as string))) type = 'text';
  return {
    ...property,
    type,
    prompt,
    placeholder,
    value: text,
    readOnly: details?.readOnly ?? property.readOnly,
    options,
  };
}

function optionsOf(
  property: FormProperty,
  details: FieldDetails | undefined,
  choices: FormOptions | undefined,
  selectedValues: readonly unknown[] | undefined,
): FormOptions | undefined {
  if (!choices && !property.options) {
    // HAL-FORMS has no other place for a prefilled list.
    return property.multi && selectedValues
      ? { inline: property.type ? selectedValues : [], selectedValues, open: true }
      : undefined;
  }
  const { inline, minItems, maxItems = property.multi ? undefined : 1 } = property.options ?? {};
  return {
    ...(choices ?? { inline }),
    promptField: details?.promptField,
    valueField: details?.valueField,
    minItems,
    maxItems,
    selectedValues,
  };
}

function textOf(
  value: string | number | boolean | undefined,
  type: string | undefined,
  { isRequired, schema }: Field,
): string | undefined {
  if (type === 'checkbox' && !value) {
    // As in HTML, a box that is not ticked has no value, unless leaving it out would not mean false.
    return isRequired || (value === false && defaultOf(schema) === true) ? 'false' : undefined;
  }
  return value === undefined
    ? undefined
    : type === 'date'
      ? String(value).slice(0, 'yyyy-mm-dd'.length)
      : String(value);
}

export function defaultOf({ readDefault, default: fixed }: JsonSchema): unknown {
  return readDefault ? readDefault() : fixed;
}
