import type { LinkNote } from '../openapi/resource-note.js';
import { isSecret } from '../schema/secret-fields.js';
import { type ApiDocument, isFreeForm, type Operation, resolved, type SchemaObject } from './operations.js';

/** In the order in which a form would choose them. */
const BODY_TYPES = ['application/json', 'multipart/form-data', 'application/x-www-form-urlencoded'];

const NO_VALUES = 'Record<string, never>';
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

export function without(
  type: string,
  { properties = {} }: SchemaObject,
  mark: 'readOnly' | 'writeOnly',
): string {
  const names = Object.keys(properties).filter((name) => properties[name]![mark]);
  return names.length > 0 ? `Omit<${type}, ${names.map(quoted).join(' | ')}>` : type;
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
  const schema = resolved(body.schema, document);
  return schema.type === 'array' ? 'never' : without(body.type, schema, 'readOnly');
}

/**
 * What a PUT must be given because no form can prefill it: a password, and an object with unknown keys.
 * @param keepsObjects whether the handler keeps such an object where the body lacks the whole field
 */
export function unfilledType(
  target: Operation,
  document: ApiDocument,
  keepsObjects: boolean,
): string | undefined {
  const needsOf = (schema: SchemaObject, around: readonly SchemaObject[]): string | undefined => {
    const needs = Object.entries(around.includes(schema) ? {} : (schema.properties ?? {})).flatMap(
      ([name, field]) => {
        const isErased = isFreeForm(field) && !field.allOf && !(keepsObjects && around.length === 0);
        const isWithheld =
          schema.required?.includes(name) &&
          (field.writeOnly || field.format === 'password' || isSecret(name, undefined));
        const type =
          isErased || isWithheld ? 'unknown' : needsOf(resolved(field, document), [...around, schema]);
        return type && !field.readOnly
          ? [`${memberName(name)}: ${type}${type === 'unknown' ? '' : ' | null | undefined'}`]
          : [];
      },
    );
    return needs.length > 0 ? `{ ${needs.join('; ')} }` : undefined;
  };
  return needsOf(resolved(bodyOf(target)?.schema, document), []);
}
