import { uriText } from '../core/link/uri-value.js';
import { type Form, type FormProperty, sendsQuery } from '../core/media/form.js';
import { isJsonType } from '../core/media/json-type.js';
import { isPlainObject, setField } from '../core/model/type.js';
import { expandChecked, variablesOf } from './loose-template.js';
import { onOffer } from './on-offer.js';

export interface OutgoingRequest {
  readonly method: string;
  readonly url: string;
  readonly contentType?: string;
  readonly body?: string | FormData;
  readonly ifMatch?: string;
}

/** The request that submits a form. Values may have dotted names or be nested; prefilled ones fill the gaps. */
export function formRequest(form: Form, values: object, strict = false): OutgoingRequest {
  // A query's nested fields are named `filter[city]`.
  const offered = new Map(form.properties.map(({ name }) => [name.replace(/\[([^\]]+)\]/g, '.$1'), name]));
  const fields = new Map(flatten(values, '').map(([name, value]) => [offered.get(name) ?? name, value]));
  if (strict) refuseUnknown(form, [...fields.keys()]);
  for (const property of form.properties) {
    const { name } = property;
    const isGiven = [...fields.keys()].some((key) => overlaps(key, name));
    const prefilled = isGiven ? undefined : prefilledValue(property);
    if (prefilled !== undefined) fields.set(name, prefilled);
    else if (!isGiven && property.required)
      throw new Error(`The form "${form.name}" requires a value for "${name}".`);
  }

  const { method, contentType } = form;
  const url = expandTarget(form, fields);
  if (sendsQuery(form)) {
    const query = new URLSearchParams(textPairs(fields));
    // What the target's query holds beyond the form's fields stays.
    const names = new Set([...fields.keys(), ...form.properties.map(({ name }) => name)]);
    const target = new URL(url);
    for (const [name, value] of target.searchParams) if (!names.has(name)) query.append(name, value);
    target.search = query.toString();
    return { method, url: target.href };
  }
  if (fields.size === 0 && form.properties.length === 0) return { method, url };
  if (/^application\/x-www-form-urlencoded/i.test(contentType)) {
    return { method, url, contentType, body: new URLSearchParams(textPairs(fields)).toString() };
  }
  if (/^multipart\/form-data/i.test(contentType)) return { method, url, body: toFormData(fields) };
  if (!isJsonType(contentType))
    throw new Error(`The form "${form.name}" wants ${contentType}, which this client cannot write.`);
  return { method, url, contentType, body: JSON.stringify(nest(fields)) };
}

/** Whether two dotted names are the same, or one is a part of the other. */
function overlaps(one: string, other: string): boolean {
  return one === other || one.startsWith(`${other}.`) || other.startsWith(`${one}.`);
}

function refuseUnknown({ name, target, properties }: Form, given: readonly string[]): void {
  const offered = [...properties, ...variablesOf(target)].map((each) => each.name);
  const unknown = given.find((key) => !offered.some((each) => overlaps(key, each)));
  if (unknown !== undefined)
    throw new Error(`The form "${name}" has no field "${unknown}". ${onOffer(offered)}`);
}

/** Fills the variables of a templated target. A value that is no field of the form goes there alone. */
function expandTarget({ name, target, properties }: Form, fields: Map<string, unknown>): string {
  const variables = variablesOf(target);
  if (variables.length === 0) return target;
  const url = expandChecked(target, Object.fromEntries(fields), `submit "${name}"`);
  for (const variable of variables)
    if (!properties.some((each) => each.name === variable.name)) fields.delete(variable.name);
  return url;
}

export function takesMany({ multi, options }: FormProperty): boolean {
  return multi ?? (options !== undefined && options.maxItems !== 1);
}

/** A template's `value` is text, whatever the field's type. */
export function typedValue(text: unknown, { type }: FormProperty): unknown {
  if (typeof text !== 'string') return text;
  if (type === 'checkbox') return text === 'true';
  return (type === 'number' || type === 'range') && text.trim() !== '' && Number.isFinite(Number(text))
    ? Number(text)
    : text;
}

export function prefilledValue(property: FormProperty): unknown {
  const selected = property.options?.selectedValues?.map((value) => typedValue(value, property));
  if (selected?.length) return takesMany(property) ? selected : selected[0];
  if (property.value != null && property.value !== '') return typedValue(property.value, property);
  return property.type === 'checkbox' && property.required ? false : undefined;
}

function flatten(values: object, prefix: string): [string, unknown][] {
  return Object.entries(values).flatMap(([key, value]): [string, unknown][] => {
    if (value === undefined) return [];
    return isPlainObject(value) && Object.keys(value).length > 0
      ? flatten(value, `${prefix}${key}.`)
      : [[prefix + key, value]];
  });
}

function nest(fields: Map<string, unknown>): object {
  const root: Record<string, unknown> = {};
  for (const [name, value] of fields) {
    const path = name.split('.');
    const parent = path.slice(0, -1).reduce((object, key) => {
      if (!Object.hasOwn(object, key) || !isPlainObject(object[key])) setField(object, key, {});
      return object[key] as Record<string, unknown>;
    }, root);
    setField(parent, path.at(-1)!, isPlainObject(value) ? {} : value);
  }
  return root;
}

function pairs(fields: Map<string, unknown>): [string, unknown][] {
  return [...fields].flatMap(([name, value]) =>
    [value].flat().flatMap((member): [string, unknown][] => (member == null ? [] : [[name, member]])),
  );
}

function toText(value: unknown): string {
  return uriText(value) ?? JSON.stringify(value);
}

function textPairs(fields: Map<string, unknown>): [string, string][] {
  return pairs(fields).map(([name, value]) => [name, toText(value)]);
}

function toFormData(fields: Map<string, unknown>): FormData {
  const data = new FormData();
  for (const [name, value] of pairs(fields)) data.append(name, value instanceof Blob ? value : toText(value));
  return data;
}
