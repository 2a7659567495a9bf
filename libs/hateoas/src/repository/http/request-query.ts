import { BadRequestException } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import { setField } from '../../core/model/type.js';
import { type PagingNames, pagingParameters } from '../../core/paging/paging-names.js';
import { badParameter } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Endpoint } from '../../response/handling/endpoints.js';
import { handlingOf } from '../../response/handling/handling.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { normalizeFields } from '../../schema/normalize.js';
import { queryVariablesOf } from '../../schema/query-variables.js';
import { instant } from '../store/column-values.js';
import { coerceText } from '../store/entity-values.js';
import type { Row } from '../store/store.js';
import { validate } from './validate.js';

export const PROJECTION = 'projection';
const ALWAYS_READ = ['expand', PROJECTION];
export const MAX_VALUES = 1000;

const declaredBy = new WeakMap<Endpoint, readonly string[]>();

/** The query parameters that every list has. */
export function reservedParameters(paging: PagingNames): string[] {
  return [...Object.keys(pagingParameters(paging)), ...ALWAYS_READ];
}

/** The query, less what something else reads. A form sends a field that was left empty, so that counts as absent. */
export function openParameters(
  request: RequestContext,
  taken: readonly string[] = [],
): Record<string, string[]> {
  if (request.query === '') return {};
  const open = new Map<string, string[]>();
  const declared = declaredParameters(request);
  for (const [spelled, value] of new URLSearchParams(request.query)) {
    const name = spelled.replace(/\[\]$/, '');
    if (declared.includes(name) || taken.includes(name) || value === '') continue;
    if (!open.get(name)?.push(value)) open.set(name, [value]);
  }
  return Object.fromEntries(open);
}

function declaredParameters(request: RequestContext): readonly string[] {
  const endpoint = handlingOf(request)?.endpoint;
  if (!endpoint) return ALWAYS_READ;
  if (!declaredBy.has(endpoint)) {
    const names = endpoint.parameters
      .filter(({ source, describe }) => source === 'page' || (source === 'query' && !describe))
      .flatMap((parameter) => queryVariablesOf(parameter, request.paging).map(({ name }) => name));
    declaredBy.set(endpoint, [...names, ...ALWAYS_READ]);
  }
  return declaredBy.get(endpoint)!;
}

/** The parameters that a search's own query has, and the others. */
export function splitQuery(
  given: Record<string, string[]>,
  schema: JsonSchema,
  filters: readonly string[],
): [own: Record<string, string[]>, others: Record<string, string[]>] {
  const [own, others]: Record<string, string[]>[] = [{}, {}];
  for (const [name, values] of Object.entries(given)) {
    if (!memberAt(schema, name) && !filters.includes(name))
      throw unknownParameter(name, [...new Set([...Object.keys(schema.properties ?? {}), ...filters])]);
    setField((memberAt(schema, name) ? own : others)!, name, values);
  }
  return [own!, others!];
}

/** The part of a schema that a name such as `range[from]` stands for. */
function memberAt(schema: JsonSchema, name: string): JsonSchema | undefined {
  const keys = name.split(/\]?\[|\]$/).filter(Boolean);
  const member = keys.reduce<JsonSchema | undefined>(
    (parent, key) => parent && memberOf(parent, key),
    schema,
  );
  return member === schema ? undefined : member;
}

/** The query of a search, validated as its `where` expects it. */
export async function toSearchQuery(
  given: Record<string, string[]>,
  input: object | undefined,
  schema: JsonSchema,
): Promise<Row> {
  const data = Object.entries(given).map(([name, values]): [string, unknown] => {
    const member = memberAt(schema, name)!;
    const isList = member.type === 'array';
    if (values.length > (isList ? MAX_VALUES : 1))
      throw badParameter(name, isList ? `takes at most ${MAX_VALUES} values` : 'must be given only once');
    const { type, format } = member.items ?? member;
    const texts = format === 'date-time' ? values.map(withZone) : values;
    const typed = member.isTransformed ? texts : texts.map((text) => coerceText(text, type));
    return [name, isList ? typed : typed[0]];
  });
  return input ? validate(input, schema, normalizeFields(Object.fromEntries(data), schema)) : {};
}

/** A DTO would read a time that has no zone in the server's. */
function withZone(text: string): string {
  return (
    (text.includes(':') && !/(?:Z|\d[+-]\d\d:?\d\d)$/.test(text.slice(10)) && instant(text)?.toJSON()) || text
  );
}

/** The fields of the projection that the request names. */
export function requestedFields(
  request: RequestContext,
  projections: Record<string, string[]> = {},
): string[] | undefined {
  const name = request.query !== '' && new URLSearchParams(request.query).get(PROJECTION);
  if (!name) return undefined;
  if (Object.hasOwn(projections, name)) return projections[name];
  const offered = Object.keys(projections).join(', ') || '(none)';
  throw badParameter(PROJECTION, `must be one of ${offered}, but is ${describeValue(name)}`);
}

export function unknownParameter(name: string, known: readonly string[]): BadRequestException {
  return new BadRequestException(
    `The query parameter ${describeValue(name)} is unknown. The filters here are: ${known.join(', ') || '(none)'}.`,
  );
}
