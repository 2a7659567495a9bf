import { uriText } from '../../core/link/uri-value.js';
import { type Form, sendsQuery } from '../../core/media/form.js';
import { isJsonType } from '../../core/media/json-type.js';
import { isPlainObject, setField } from '../../core/model/type.js';
import type { ReadDocument } from '../documents/hal-document.js';
import { expandChecked, variablesOf } from '../documents/loose-template.js';
import { onOffer } from '../documents/on-offer.js';
import type { OutgoingRequest } from '../http/transport.js';
import { overlaps, unfilledFields, valuesForGaps } from './prefill.js';

/**
 * The request that submits a form. Values may have dotted names or be nested; prefilled ones fill the gaps.
 * @param owner the document that has the form
 */
export function formRequest(
  form: Form,
  values: object,
  owner: ReadDocument,
  strict = false,
): OutgoingRequest {
  if (Array.isArray(values))
    throw new TypeError(`The form "${form.name}" takes an object of values, but got a list.`);
  // A query's nested fields are named `filter[city]`.
  const offered = new Map(form.properties.map(({ name }) => [name.replace(/\[([^\]]+)\]/g, '.$1'), name]));
  // In JSON, an object that the form does not describe is sent as it is. Its keys may have dots.
  const isWhole = (name: string): boolean =>
    !sendsQuery(form) &&
    isJsonType(form.contentType) &&
    ![...offered.keys()].some((each) => each.startsWith(`${name}.`));
  const given = flatten(values, '', isWhole).map(
    ([name, value]) => [offered.get(name) ?? name, value] as const,
  );
  const fields = new Map(given.filter(([, value]) => value !== undefined));
  if (strict) refuseUnknown(form, [...fields.keys()]);
  for (const [name, value] of valuesForGaps(form, [...fields.keys()], owner.content)) fields.set(name, value);
  refuseErasing(
    form,
    owner,
    given.map(([name]) => name),
  );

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
  if (isUriList(contentType))
    return {
      method,
      url,
      contentType,
      body: textPairs(fields)
        .map(([, uri]) => `${uri}\r\n`)
        .join(''),
    };
  if (!isJsonType(contentType))
    throw new Error(`The form "${form.name}" wants ${contentType}, which this client cannot write.`);
  return { method, url, contentType, body: JSON.stringify(nest(fields)) };
}

export function isUriList(contentType: string): boolean {
  return /^text\/uri-list/i.test(contentType);
}

function refuseErasing(form: Form, owner: ReadDocument, given: readonly string[]): void {
  const lost = unfilledFields(form, owner).filter((name) => !given.some((key) => overlaps(key, name)));
  if (lost.length > 0)
    throw new Error(
      `The form "${form.name}" is a PUT that is not prefilled, so it would erase "${lost.join('", "')}". Give each a value, or undefined to leave it out.`,
    );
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

function flatten(values: object, prefix: string, isWhole: (name: string) => boolean): [string, unknown][] {
  return Object.entries(values).flatMap(([key, value]): [string, unknown][] => {
    return isPlainObject(value) && Object.keys(value).length > 0 && !isWhole(prefix + key)
      ? flatten(value, `${prefix}${key}.`, isWhole)
      : [[prefix + key, value]];
  });
}

function nest(fields: Map<string, unknown>): object {
  const root: Record<string, unknown> = {};
  // A copy, so that a later dotted name does not change the caller's object.
  const merge = (object: Record<string, unknown>, key: string, more?: object): Record<string, unknown> => {
    const present = Object.hasOwn(object, key) ? object[key] : undefined;
    setField(object, key, { ...(isPlainObject(present) && present), ...more });
    return object[key] as Record<string, unknown>;
  };
  for (const [name, value] of fields) {
    const path = name.split('.');
    const parent = path.slice(0, -1).reduce((object, key) => merge(object, key), root);
    if (isPlainObject(value)) merge(parent, path.at(-1)!, value);
    else setField(parent, path.at(-1)!, value);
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
