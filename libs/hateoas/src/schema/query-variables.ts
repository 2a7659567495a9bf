import { entriesOf } from '../core/link/uri-value.js';
import { type PagingNames, pagingNamesOf, pagingParameters } from '../core/paging/paging-names.js';
import type { RouteParameter } from '../routes/route-parameters.js';
import type { JsonSchema } from './json-schema.js';
import { parameterSchema } from './parameter-schema.js';

interface QueryVariable {
  readonly name: string;
  readonly isList: boolean;
}

const known = new WeakMap<RouteParameter, QueryVariable[]>();

/** The names in the query that a `@Query()` or `@PageParam()` parameter reads. */
export function queryVariablesOf(parameter: RouteParameter, paging: PagingNames): readonly QueryVariable[] {
  if (parameter.source === 'page') {
    const parameters = Object.entries(pagingParameters(pagingNamesOf(parameter.paging, paging)));
    return parameters.map(([name, { type }]) => ({ name, isList: type === 'array' }));
  }
  let variables = known.get(parameter);
  if (!variables) known.set(parameter, (variables = leavesOf(parameterSchema(parameter), '')));
  return variables;
}

/** A template has no way to fill an object with unknown keys, nor a list of objects. */
function leavesOf({ properties = {} }: JsonSchema, parent: string): QueryVariable[] {
  return Object.entries(properties).flatMap(([key, member]) => {
    const name = parent ? `${parent}[${key}]` : key;
    if (Object.keys(member.properties ?? {}).length > 0) return leavesOf(member, name);
    const isUnfillable = (member.type === 'object' && !member.properties) || member.items?.type === 'object';
    return isUnfillable ? [] : [{ name, isList: member.type === 'array' }];
  });
}

/** The value with its fields under their names on the wire. */
export function toWire(value: unknown, schema: JsonSchema | undefined): unknown {
  if (typeof value !== 'object' || value === null || !schema) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => toWire(item, schema.items));
  const members = Object.entries(schema.properties ?? {});
  if (members.length === 0) return value;
  return new Map(
    entriesOf(value).map(([key, field]) => {
      const [name, member] = members.find(([wireName, { property = wireName }]) => property === key) ?? [key];
      return [name, toWire(field, member)];
    }),
  );
}
