import type { PagingNames } from '../core/paging/paging-names.js';
import type { RouteParameter } from '../routes/route-parameters.js';
import { parameterSchema } from './parameter-schema.js';

interface QueryVariable {
  readonly name: string;
  readonly isList: boolean;
}

const known = new WeakMap<RouteParameter, QueryVariable[]>();

/** The names in the query that a `@Query()` or `@PageParam()` parameter reads. */
export function queryVariablesOf(parameter: RouteParameter, paging: PagingNames): readonly QueryVariable[] {
  if (parameter.source === 'page') {
    return [paging.pageParam, paging.sizeParam, paging.sortParam].map((name) => ({
      name,
      isList: name === paging.sortParam,
    }));
  }
  let variables = known.get(parameter);
  if (!variables) {
    const fields = Object.entries(parameterSchema(parameter).properties ?? {});
    known.set(
      parameter,
      (variables = fields.map(([name, { type }]) => ({ name, isList: type === 'array' }))),
    );
  }
  return variables;
}
