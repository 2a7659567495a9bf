import type { LinkNote } from '../openapi/resource-note.js';
import type { Operation } from './operations.js';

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

export function valuesType(target: Operation): string {
  const { method, object } = target;
  const content = object.requestBody?.content ?? {};
  const mediaType = BODY_TYPES.find((each) => content[each]);
  if (mediaType === undefined) {
    if (object.requestBody) return ANY_VALUES;
    const hasQuery =
      ['get', 'delete'].includes(method) && object.parameters?.some((each) => each.in === 'query');
    return hasQuery ? parametersType(target, 'query') : NO_VALUES;
  }
  const body = `NonNullable<${typeOf(target)}["requestBody"]>["content"][${quoted(mediaType)}]`;
  // A form creates one item, also where a list of them may be sent.
  return content[mediaType]!.schema?.oneOf ? `Exclude<${body}, unknown[]>` : body;
}
