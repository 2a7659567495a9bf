import type { LinkNote } from '../openapi/resource-note.js';
import { type ApiDocument, isFreeForm, type Operation, resolved, type SchemaObject } from './operations.js';

/** In the order in which a form would choose them. */
const BODY_TYPES = ['application/json', 'multipart/form-data', 'application/x-www-form-urlencoded'];

export const NO_VALUES = 'Record<string, never>';
export const ANY_VALUES = 'Record<string, unknown>';

export function quoted(text: string): string {
  return JSON.stringify(text);
}

export function memberName(name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) ? name : quoted(name);
}

function typeOf({ path, method }: Operation): string {
  return `paths[${quoted(path)}][${quoted(method)}]`;
}

function parametersType(operation: Operation, place: string): string {
  return `NonNullable<${typeOf(operation)}["parameters"][${quoted(place)}]>`;
}

/** A variable that OpenAPI does not describe takes any value. */
export function variablesType(variables: NonNullable<LinkNote['variables']>, target: Operation): string[] {
  return Object.entries(variables).map(([name, isRequired]) => {
    const described = target.object.parameters?.find(
      (each) => each.name === name && (each.in === 'query' || each.in === 'path'),
    );
    const type = described ? `${parametersType(target, described.in!)}[${quoted(name)}]` : 'unknown';
    return `${memberName(name)}${isRequired ? '' : '?'}: ${type}`;
  });
}

function bodyOf(target: Operation): { type: string; schema: SchemaObject | undefined } | undefined {
  const content = target.object.requestBody?.content ?? {};
  const mediaType = BODY_TYPES.find((each) => content[each]);
  if (mediaType === undefined) return undefined;
  const type = `NonNullable<${typeOf(target)}["requestBody"]>["content"][${quoted(mediaType)}]`;
  const { schema } = content[mediaType]!;
  // A form creates one item, also where a list of them may be sent.
  return { type: schema?.oneOf ? `Exclude<${type}, unknown[]>` : type, schema };
}

/** As a union of their names, which is empty where none passes the test. */
function bodyFields(
  target: Operation,
  document: ApiDocument,
  test: (field: SchemaObject) => boolean,
): string {
  const { properties = {} } = resolved(bodyOf(target)?.schema, document);
  return Object.keys(properties)
    .filter((name) => test(properties[name]!))
    .map(quoted)
    .join(' | ');
}

export function valuesType(target: Operation, document: ApiDocument): string {
  const { method, object, takesBody } = target;
  const body = bodyOf(target);
  if (!body) {
    if (object.requestBody ?? takesBody) return ANY_VALUES;
    const hasQuery =
      ['get', 'delete'].includes(method) && object.parameters?.some((each) => each.in === 'query');
    return hasQuery ? parametersType(target, 'query') : NO_VALUES;
  }
  const readOnly = bodyFields(target, document, (field) => !!field.readOnly);
  return readOnly ? `Omit<${body.type}, ${readOnly}>` : body.type;
}

/** A form has no field for an object with unknown keys, so it cannot prefill one, and a PUT would erase it. */
export function unfilledType(target: Operation, document: ApiDocument): string | undefined {
  const names = bodyFields(target, document, (field) => isFreeForm(field) && !field.readOnly);
  return names ? `Record<${names}, unknown>` : undefined;
}
