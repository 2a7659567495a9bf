import { BadRequestException } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import { type PagingNames, pagingParameters } from '../../core/paging/paging-names.js';
import { badParameter } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Endpoint } from '../../response/handling/endpoints.js';
import { handlingOf } from '../../response/handling/handling.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { normalizeFields } from '../../schema/normalize.js';
import { queryVariablesOf } from '../../schema/query-variables.js';
import { instant, Unfit } from '../store/column-values.js';
import { coerceText, parseColumnValue, toColumnValue } from '../store/entity-values.js';
import type { Column, Row } from '../store/store.js';
import { validate } from './validate.js';

export const PROJECTION = 'projection';
const ALWAYS_READ = ['expand', PROJECTION];
const MAX_VALUES = 1000;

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

export function toFilters(filter: object, columns: ReadonlyMap<string, Column>): Record<string, unknown[]> {
  const entries = Object.entries(filter).filter(([, given]) => given !== undefined);
  return Object.fromEntries(
    entries.map(([name, given]: [string, unknown]) => {
      const column = columns.get(name);
      if (!column) throw unknownParameter(name, [...columns.keys()]);
      const values = [given].flat();
      if (values.length > MAX_VALUES) throw badParameter(name, `takes at most ${MAX_VALUES} values`);
      try {
        return [
          name,
          values.map((each) =>
            typeof each === 'string' ? parseColumnValue(each, column) : toColumnValue(each, column),
          ),
        ];
      } catch (error) {
        throw error instanceof Unfit ? badParameter(name, error.message) : error;
      }
    }),
  );
}

/** The query of a search, validated as its `where` expects it. */
export async function toSearchQuery(
  given: Record<string, string[]>,
  input: object | undefined,
  schema: JsonSchema,
): Promise<Row> {
  const data = Object.entries(given).map(([name, values]): [string, unknown] => {
    const member = name
      .split(/\]?\[|\]$/)
      .filter(Boolean)
      .reduce<JsonSchema | undefined>((parent, key) => parent && memberOf(parent, key), schema);
    if (!member || member === schema) throw unknownParameter(name, Object.keys(schema.properties ?? {}));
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

function unknownParameter(name: string, known: readonly string[]): BadRequestException {
  return new BadRequestException(
    `The query parameter ${describeValue(name)} is unknown. The filters here are: ${known.join(', ') || '(none)'}.`,
  );
}
